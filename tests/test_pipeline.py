from numpy.testing import assert_allclose

import lifetab as lt


def test_the_default_does_not_smooth_the_fall_from_birth():
    experience = lt.Experience(range(10), deaths=[50, *[4] * 9], exposure=10_000)
    assert_allclose(lt.build(experience).mx, [0.005, *[0.0004] * 9])
    assert any(
        "Age 0 is smoothed" in note for note in lt.build(experience, method="whittaker").notes
    )
