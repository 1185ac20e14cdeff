import pytest

import lifetab as lt

AGEING = {"B": 3e-5, "C": 1.1}
CHILDHOOD = {"A": 0.0018, "B": 0.02, "C": 0.12}
ADULTHOOD = {"D": 0.0008, "E": 12, "F": 21, "G": 5e-5, "H": 1.1}
FORMS = {"": {}, "-2": {}, "-3": {"K": 1.5}, "-4": {"K": 1.02}}
TYPICAL = {
    "de-moivre": {"omega": 130},
    "dormoy-1": {"S": 0.98},
    "dormoy-2": {"S1": 0.999, "S2": 0.9998},
    "gompertz": AGEING,
    "makeham": {"A": 5e-4} | AGEING,
    "makeham-2": {"A": 5e-4, "H": 1e-5} | AGEING,
    "logit": {"alpha": -9, "beta": 0.08},
    "kannisto": AGEING,
    "beard": AGEING | {"K": 1.5},
    "weibull": {"k": 7, "s": 85},
    "siler": {"a": 0.05, "b": 2, "A": 5e-4} | AGEING,
    **{f"heligman-pollard{form}": CHILDHOOD | ADULTHOOD | k for form, k in FORMS.items()},
    **{f"heligman-pollard{form}-adult": ADULTHOOD | k for form, k in FORMS.items()},
}


@pytest.fixture(params=list(lt.LAWS), scope="session")
def curve(request):
    """Each law in turn, with parameters of a human size."""
    return lt.LAWS[request.param](**TYPICAL[request.param])
