"""What Shinn and Lee's paper claims, in its order, each refuted claim followed by its repair."""

from . import algorithm, model, properties, shape

CLAIMS = [*model.CLAIMS, *shape.CLAIMS, *properties.CLAIMS, *algorithm.CLAIMS]
