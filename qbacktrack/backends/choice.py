"""From a name, or a user's object, to a runner. Only the one chosen is imported."""

from qbacktrack.backends.runner import Runner
from qbacktrack.errors import InputError


def runner_for(backend: object) -> Runner:
    """`auto` is the sparse simulator, which is the quicker on every walk circuit measured."""
    if backend in ("auto", "sparse"):
        from qbacktrack.backends.sparse.runner import SparseRunner

        return SparseRunner()
    if backend in ("aer", "aer:mps"):
        from qbacktrack.backends.aer import AerRunner

        return AerRunner(str(backend))
    from qiskit.primitives import BaseSamplerV2
    from qiskit.providers import BackendV2

    if not isinstance(backend, BackendV2 | BaseSamplerV2):
        raise InputError(
            f"Unknown backend {backend!r:.60}. Choose auto, sparse, aer or aer:mps; "
            "from Python, a Qiskit backend or sampler will also do."
        )
    from qbacktrack.backends.external import ExternalRunner

    return ExternalRunner(backend)
