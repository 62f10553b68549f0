"""Give each row of a survey its component, where the file names none or numbers its CMLs within circuits."""

from collections import defaultdict
from dataclasses import dataclass

import pandas as pd

from integrity.thinning.survey.stored import CML, COMPONENT, Stored, lookup
from integrity.uploads.matching import decide, squeezed
from integrity.uploads.models import Upload
from integrity.uploads.reading import Table

DEFAULT_COMPONENT = "Main"
SPOT = ["_equipment", "circuit", "cml"]
# By equipment and name, the circuit of the CML of that name on each component.
Homes = dict[tuple[int, str], dict[str, str]]


@dataclass
class Placing:
    upload: Upload
    table: Table
    stored: Stored
    components: pd.DataFrame
    cmls: pd.DataFrame

    def place(self) -> None:
        frame = self.table.frame
        frame["circuit"] = frame["circuit"].fillna("")
        if (frame["circuit"] != "").any():
            self._part_circuits()
        if (frame["component"] == "").any():
            self._fill_components()

    def _part_circuits(self) -> None:
        """Two circuits may each have an `Elbow` with a CML 1. The circuit then starts the component's name."""
        frame = self.table.frame
        named = frame[(frame["component"] != "") & (frame["circuit"] != "")]
        spots = named[[*CML, "circuit"]].drop_duplicates()
        shared = spots.loc[spots.duplicated(CML, keep=False), COMPONENT].drop_duplicates()
        longer = named.assign(component=(named["circuit"] + " " + named["component"]).str[:200])
        is_shared = lookup(named, shared.assign(_found=1), COMPONENT, "_found").notna()
        is_stored = lookup(longer, self.components, COMPONENT, "component_id").notna()
        frame.loc[named.index[is_shared | is_stored], "component"] = longer["component"]

    def _fill_components(self) -> None:
        """A row with no component takes that of its CML, or else its circuit or the equipment's only one."""
        frame = self.table.frame
        blank = frame["component"] == ""
        known = pd.concat([self.cmls[[*CML, "circuit"]], frame.loc[~blank, [*CML, "circuit"]]]).drop_duplicates(CML)
        homes: Homes = defaultdict(dict)
        for position, component, cml, circuit in known.to_numpy():
            homes[position, squeezed(cml)][component] = circuit
        parts = pd.concat([self.components[COMPONENT], known[COMPONENT]]).groupby("_equipment")["component"].unique()
        circuits = known.groupby("_equipment")["circuit"].unique()
        spots = frame.loc[blank, SPOT].drop_duplicates()
        is_numbered_within = spots[spots["circuit"] != ""].duplicated(["_equipment", "cml"], keep=False)
        within = set(spots.loc[is_numbered_within[is_numbered_within].index, "_equipment"])
        chosen = []
        for position, circuit, cml in spots.to_numpy():
            own = homes.get((position, squeezed(cml)), {})
            names = list(parts.get(position, []))
            if circuit and (position in within or set(names) <= set(circuits.get(position, []))):
                chosen.append(self._in_circuit(position, circuit, own, position in within))
            else:
                chosen.append(self._component(position, circuit, own, names))
        frame.loc[blank, "component"] = lookup(frame[blank], spots.assign(component=chosen), SPOT, "component")
        self.table.reject(frame["component"] == "", "", "No component is given, and several have a CML of this name.")

    def _in_circuit(self, position: int, circuit: str, homes: dict[str, str], is_numbered_within: bool) -> str:
        """Where circuits stand for components, a CML that is stored in another circuit may be another CML."""
        same = [component for component, own in homes.items() if squeezed(own) == squeezed(circuit)]
        if len(same) == 1:
            return same[0]
        if len(homes) == 1 and not is_numbered_within:
            return self._moved_or_new(position, circuit, homes)
        return circuit

    def _moved_or_new(self, position: int, circuit: str, homes: dict[str, str]) -> str:
        [(component, stored)] = homes.items()
        tag = self.stored.equipment[position].tag
        text = (
            f"{tag} has CMLs of the same names in circuit {stored}, and this file's are in {circuit}. "
            "Are they the same CMLs?"
        )
        choices = {"new": "No, each circuit numbers its own", "same": "Yes, their circuit has changed"}
        answer = decide(self.upload, self.table, f"circuit:{tag}:{circuit}", text, choices, "new")
        return component if answer == "same" else circuit

    def _component(self, position: int, circuit: str, homes: dict[str, str], parts: list[str]) -> str:
        fitting = [name for name, own in homes.items() if not (own and circuit) or squeezed(own) == squeezed(circuit)]
        if fitting:
            return fitting[0] if len(fitting) == 1 else ""
        if homes:
            return self._in_circuit(position, circuit, homes, False)
        if len(parts) < 2:
            return parts[0] if parts else DEFAULT_COMPONENT
        tag = self.stored.equipment[position].tag
        text = f"The file gives no component for some new CMLs of {tag}. Which are they on?"
        choices = {name: name for name in (*parts, DEFAULT_COMPONENT)}
        return decide(self.upload, self.table, f"component:{tag}", text, choices)
