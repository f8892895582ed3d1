"""Whose each law is, as a data sheet names it. The manual has the titles, and where each was read."""

from collections.abc import Callable
from typing import Any

_AUTHORS = {
    "tube.tube_nusselt": "Gnielinski",
    "tube.tube_friction": "Churchill",
    "tube.gnielinski": "Gnielinski (1976)",
    "tube.gnielinski_liquid": "Gnielinski, for liquids",
    "tube.dittus_boelter": "Dittus and Boelter",
    "tube.sieder_tate": "Sieder and Tate",
    "tube.hausen": "Hausen",
    "annulus.annulus_nusselt": "Gnielinski, for an annulus",
    "annulus.annulus_friction": "Churchill, for an annulus",
    "rectangular_duct.rectangular_nusselt": "Gnielinski; Shah and London",
    "rectangular_duct.rectangular_friction": "Churchill; Shah and London",
    **dict.fromkeys(("fins.finned_nusselt", "fins.finned_friction"), "Kern and Kraus"),
    "twisted_oval.twisted_oval_nusselt": "Asmantas et al.",
    "twisted_oval.twisted_oval_friction": "Ievlev et al.",
    **dict.fromkeys(("ring_diaphragms.ring_nusselt", "ring_diaphragms.ring_friction"), "Ravigururajan and Bergles"),
    **{f"twisted_tape.twisted_tape_{law}": "Manglik and Bergles" for law in ("nusselt", "friction")},
    "roughness.roughness_gain": "Norris, for a rough wall",
    "condensation.shear_coefficient": "Shah (1979)",
    **{f"condensation.{kind}_coefficient": "Shah (2009); Cavallini et al." for kind in ("bore", "channel")},
    "condensation.annulus_coefficient": "Nusselt; Shah (2009)",
    "condensation.plate_coefficient": "Nusselt; Kutateladze; Labuntsov",
    "flow_boiling.liquid_coefficient": "Liu and Winterton",
    "flow_boiling.chen_coefficient": "Chen",
    "flow_boiling.wojtan_coefficient": "Wojtan, Ursenbacher and Thome",
    "flow_boiling.gungor_winterton_coefficient": "Gungor and Winterton",
    "two_phase_friction.friction_gradient": "Müller-Steinhagen and Heck",
    "scraped_plate.general_nusselt": "General fit for scraped plates",
    "scraped_plate.separate_nusselt": "Fits for 2, 4 and 8 scrapers",
    "scraped_plate.penetration_nusselt": "Penetration theory",
    "scraped_plate.gap_friction_loss": "Radial flow between discs",
}


def source_of(law: Callable[..., Any]) -> str:
    """Return the authors of one of this package's laws, or the name of a user's function."""
    name = getattr(law, "__name__", type(law).__name__)
    module = str(getattr(law, "__module__", "")).removeprefix("heatx_idaes.correlations.")
    return _AUTHORS.get(f"{module}.{name}", name)
