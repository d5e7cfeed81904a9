// A tree's downloads. Beside each stands what it is for, and what it loses or why it is refused.

import { ask } from "./api.js";
import { el } from "./dom.js";
import { inPageTerms, warningList } from "./messages.js";
import { downloadButton } from "./outputs.js";

const FORMATS = {
  nrml: ["OpenQuake tree (XML)", "gmpe_logic_tree.xml", "The engine's own models, each with one factor."],
  usgs: ["USGS tree (zip)", "usgs_tree.zip", "For the USGS hazard code."],
  shakemap: ["ShakeMap sets", "gmpe_sets.conf", "The models and their weights, for ShakeMap."],
  csv: ["Tree (CSV)", "logic_tree.csv", "One row a branch."],
};

let rowCount = 0;

export function exportRow(button, about, ...more) {
  const id = `export-${++rowCount}`;
  button.setAttribute("aria-describedby", id);
  return el("div", { class: "export" }, button, el("div", {}, el("p", { id }, about), ...more));
}

/** `request` is the body of the call: `{json}` or `{answer}`. */
export const pluginCall = (request) => ({
  path: "v1/logic-trees/plugin",
  ...request,
  saveAs: "gmpe_plugin.zip",
});

export const pluginRow = (call) =>
  exportRow(
    downloadButton("OpenQuake plug-in (zip)", call, { class: "primary" }),
    "Exactly this model, for every rupture and site. Unzip it in your job's folder, and read its README.",
  );

/** Tries every format. Gives each one's `row`, and its `call` unless it is refused. */
export async function tryExports(tree, watch) {
  const said = new Set(tree.value.warnings.map((warning) => warning.message));
  const found = {};
  for (const [format, [label, saveAs, about]] of Object.entries(FORMATS)) {
    const call = { path: `v1/logic-trees/export?format=${format}`, answer: tree, saveAs };
    const button = downloadButton(label, call);
    try {
      const { value } = await ask({ ...call, path: call.path.replace("export", "files") }, watch);
      const own = value.warnings.filter((warning) => !said.has(warning.message));
      found[format] = { call, row: exportRow(button, about, warningList(own, { brief: true })) };
    } catch (error) {
      if (error.status !== 422) throw error;
      button.disabled = true;
      const why = error.faults.map((fault) => inPageTerms(fault.detail)).join(" ");
      found[format] = { row: exportRow(button, [el("strong", {}, "Not for this tree. "), why]) };
    }
  }
  return found;
}
