// A national tree: its import, the region to change, and the scoring of its own branches.

import { ask } from "./api.js";
import { $, count, el, fill, fixed, table, weightCell } from "./dom.js";
import { clearErrors, numberOrText, read, showErrors } from "./forms.js";
import { verdictText, warningList } from "./messages.js";

const [region, mode] = [$("#national-region"), $("#national-mode")];

let imported = null;
let controller = null;

/** The import's answer, with the region to change and how. Null without a tree. */
export const national = () =>
  imported && { answer: imported, tectonic_region: region.value, mode: mode.value };

$("#choose-tree").onclick = () => $("#tree-file").click();
$("#tree-file").onchange = ({ target }) => target.files[0] && importTree(target.files[0]);
$("#remove-tree").onclick = () => {
  forget();
  $("#choose-tree").focus();
};
mode.onchange = showFields;

function forget() {
  controller?.abort();
  imported = null;
  $("#tree-file").value = "";
  clearErrors($("#tree form"));
  fill($("#national-summary"));
  showFields();
}

async function importTree(file) {
  forget();
  const { signal } = (controller = new AbortController());
  const summarize = (text) =>
    fill($("#national-summary"), el("strong", {}, file.name), ` · ${text}`);
  summarize("reading…");
  try {
    const call = { path: "v1/logic-trees/import", file, options: {}, saveAs: "imported_tree.json" };
    imported = await ask(call, { signal });
  } catch (error) {
    if (signal.aborted) return;
    summarize("not usable");
    showErrors(error, $("#national-file"), $("#national-file"));
    return;
  }
  const sets = imported.value.branch_sets;
  const size = sets.reduce((sum, set) => sum + set.branches.length, 0);
  summarize(`${count(size)} branches in ${sets.length} region${sets.length > 1 ? "s" : ""}`);
  fill($("#national-notes"), warningList(imported.value.warnings));
  suitRegion();
  showFields();
}

/** A tree that spells the models' region otherwise gets no guess: the user must choose. */
export function suitRegion() {
  if (!imported) return;
  const names = imported.value.branch_sets.map((set) => set.tectonic_region);
  const usual = ($("#region").value.trim() || $("#region").placeholder).toLowerCase();
  fill(
    region,
    el("option", { value: "" }, "Choose one"),
    names.map((value) => el("option", { value, selected: value.toLowerCase() === usual }, value)),
  );
}

function showFields() {
  const scoring = Boolean(imported) && mode.value === "score";
  $("#national-choices").hidden = $("#remove-tree").hidden = !imported;
  $("#region").closest("label").hidden = Boolean(imported);
  $("#scoring").hidden = !scoring;
  $("#scenario").hidden = $("#branching").hidden = scoring;
  $("#tree form .primary").textContent = scoring ? "Reweight the tree" : "Build the tree";
  $("#tree form").dispatchEvent(new Event("input"));
}

/** The tree's branches take the place of the ticked models. */
export function scoringCall({ file, options }) {
  const { models, model_tables, calibrations, target_magnitudes, ...reading } = options;
  const { hold = "", ...prior } = read($("#scoring"));
  const held = hold.split(",").map((name) => numberOrText(name.trim()));
  const chosen = {
    tectonic_region: region.value,
    hold: held.filter((one) => one !== ""),
    ...prior,
  };
  return {
    path: "v1/logic-trees/reweight",
    file,
    options: { ...reading, ...chosen, tree: imported.value },
    saveAs: "reweighting.json",
  };
}

export function scores({ verdict, use, branches, warnings }) {
  const rows = branches.map((one) => [
    one.branch,
    ...[one.prior_weight, one.weight].map((weight) => weightCell(weight)),
    ...[one.bias, one.multivariate_llh].map((value) => fixed(value)),
  ]);
  return [
    verdictText(verdict, use === "reweighted"),
    warningList(warnings.filter((warning) => warning.message !== verdict)),
    table("Weights by branch", ["Branch", "Its own weight", "New weight", "Bias", "Score"], rows),
    el("p", { class: "muted" }, "The score is the multivariate LLH, and lower is better."),
    use === "original" &&
      el("p", {}, "The downloads have the new weights. To follow the verdict, keep your own file."),
  ];
}
