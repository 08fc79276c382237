"""What Shinn and Lee's paper claims, in its order, each refuted claim followed by its repair.

The closed forms of the oracle come last.
"""

from . import algorithm, envelope, model, properties

CLAIMS = [*model.CLAIMS, *properties.CLAIMS, *algorithm.CLAIMS, *envelope.CLAIMS]
