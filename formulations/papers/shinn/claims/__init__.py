"""What Shinn and Lee's paper claims, in its order, each refuted claim followed by its repair.

The closed forms of the oracle come last.
"""

from . import algorithm, model, oracle, properties, shape

CLAIMS = [*model.CLAIMS, *shape.CLAIMS, *properties.CLAIMS, *algorithm.CLAIMS, *oracle.CLAIMS]
