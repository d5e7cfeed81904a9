// The scenario's fields. A blank one shows, in grey, the value that the service will take.

import { ask } from "./api.js";
import { $, $$ } from "./dom.js";
import { read } from "./forms.js";

export const scenario = () => read($("#scenario"));

/** The scenario as a tree or a report takes it: absent if nothing is typed. */
export const typedScenario = () => (Object.keys(scenario()).length ? scenario() : undefined);

/** `filled` is one scenario's entry in the `filled` of an answer. */
export function showFilled(filled = {}) {
  for (const field of $$("#scenario input[name]"))
    field.placeholder = field.name in filled ? Number(filled[field.name].toPrecision(3)) : "";
  const mechanism = filled.mechanism?.replace("_", "-");
  $("#scenario [name=mechanism]").options[0].text = mechanism ? `Usual: ${mechanism}` : "Usual";
}

$("#scenario").addEventListener("input", () => showFilled());

/** Asks the service for the calibration's tectonic region and its usual earthquake. */
export async function suitScenario(calibration, ownModels, watch) {
  // Whatever is refused here is refused again, and explained, when the tree is built.
  const tried = (path, json) => ask({ path, json: { calibration, ...json } }, watch).catch(() => {});
  const [tree, branches] = await Promise.all([
    tried("v1/logic-trees", {}),
    tried("v1/branches", { ...ownModels, scenarios: [{}], fill: true }),
  ]);
  if (watch.signal.aborted) return;
  $("#region").placeholder = tree?.value.branch_sets[0].tectonic_region ?? "";
  showFilled(branches?.value.filled[0]);
}
