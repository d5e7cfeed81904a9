// From a calibration and a scenario to the logic tree, seen beside the published models.

import { Problem, ask } from "./api.js";
import { $, el, fill, folded } from "./dom.js";
import { exportRow, pluginCall, pluginRow, tryExports } from "./exports.js";
import { clearErrors, jsonObject, markStale, onSubmit, read, showErrors } from "./forms.js";
import { warningList } from "./messages.js";
import { national, scores, scoringCall, suitRegion } from "./national.js";
import { answerButton, curlBox, downloadButton, figure, tableCall } from "./outputs.js";
import { scenario, showFilled, suitScenario, typedScenario } from "./scenario.js";

const form = $("#tree form");
const output = $("#tree .output");

let calibration = null;
let reading = null;
let suiting = new AbortController();

/** The choices that a tree and the report's tree share. */
export function treeOptions() {
  return {
    ...read($("#spread")),
    ...($("#use-bias").checked ? {} : { imt_bias: {} }),
    ...($("#sigma-branches").checked ? { sigma_branches: true } : {}),
    tectonic_region: national()?.tectonic_region || $("#region").value.trim() || undefined,
    platform_names: jsonObject($("#platform-names")),
  };
}

const stop = onSubmit(form, async (watch) => {
  fill(output);
  const base = national();
  if (base && !base.tectonic_region)
    throw new Problem({ errors: [{ field: $("#national-region"), detail: "Choose a region." }] });
  await (base?.mode === "score" ? reweight : build)(base, watch);
  if ($("#weights .stale"))
    markStale(output, "This tree comes from the earlier settings. Calibrate again.");
  output.focus({ preventScroll: true });
  output.scrollIntoView();
});

form.addEventListener("input", () => {
  stop();
  markStale(output, "The choices have changed. Build the tree again to update what follows.");
});

/** `records` holds the file and its reading options. Null withdraws the offer. */
export function offerTree(answer, records) {
  stop();
  suiting.abort();
  [calibration, reading, suiting] = [answer, records, new AbortController()];
  clearErrors(form);
  fill(output);
  $("#tree").hidden = !answer;
  if (!answer) return;
  const before = $("#region").placeholder;
  suitScenario(answer, ownModels(), suiting).then(() => {
    if ($("#region").placeholder !== before) suitRegion();
  });
  // The user's own tick stays until the verdict changes sides.
  const [note, apply] = [$("#keep-published"), answer.validation?.use !== "published"];
  if (note.hidden !== apply) note.hidden = $("#use-bias").checked = apply;
}

async function build(base, watch) {
  const { platform_names, ...options } = treeOptions();
  const fields = { calibration, ...options };
  // The combined model has epsilon branches only if a rule is named, and the form shows one.
  if ($("#combined").checked)
    Object.assign(fields, { combined: true, rule: options.rule ?? "keefer_bodily" });
  const json = { ...fields, platform_names, scenario: typedScenario() };
  if (base) Object.assign(json, { tree: base.answer.value, mode: base.mode });
  if (base?.mode === "reweight" && !calibration.adjustment) delete json.scenario;
  const tree = await ask({ path: "v1/logic-trees", json, saveAs: "logic_tree.json" }, watch);
  const formats = await tryExports(tree, watch);

  // The tree stands without spectra, as when a model is known only by its residuals.
  const { sigma_branches, sigma_cov, ...medians } = options;
  const spectra = { calibration, ...medians, ...ownModels(), scenarios: [scenario()], fill: true };
  const branches = await ask(
    { path: "v1/branches", json: spectra, saveAs: "branches.json" },
    watch,
  ).catch((error) => (watch.signal.throwIfAborted(), { error }));
  if (branches.value) showFilled(branches.value.filled[0]);
  const tables = {
    path: "v1/logic-trees/tables",
    json: { ...fields, ...ownModels(), scenario: scenario() },
    saveAs: "gmpe_tables.zip",
  };
  const { mode, ...whole } = json;
  const plugin = (!base || mode === "replace") && pluginCall({ json: { ...whole, ...ownModels() } });
  const table = branches.value && tableCall("branches", branches);
  const evaluated = [plugin, tables, branches.call, table].filter(Boolean);
  const isOwn = !fields.combined && (!base || base.mode === "replace");
  const title = `${isOwn ? "The tree" : "The calibration's own branches"} beside the published models`;
  const noSpectra = el("div", {}, el("p", {}, "No spectra could be made for this scenario."));
  fill(
    output,
    warningList([tree, branches].flatMap((answer) => answer.value?.warnings ?? [])),
    table ? figure("trellis", title, branches) : noSpectra,
    downloads(tree, formats, {
      first: plugin && pluginRow(plugin),
      next: tablesRow(tables, base),
      last: table && exportRow(downloadButton("Branch medians (CSV)", table), "At the scenario."),
    }),
    folded("More figures", () => [
      treeFigure(
        tree,
        options.tectonic_region,
        calibration.purpose ? [] : Object.keys(calibration.imt_weights),
      ),
      table && figure("branches", "Branch spectra", branches),
      table && figure("sammon", "Sammon map", branches),
    ]),
    curlBox(
      [tree.call, ...callsOf(formats), ...(table ? evaluated : [])],
      "The curl calls",
    ),
  );
  if (branches.error) showErrors(branches.error, form, noSpectra);
}

/** The user's own models, from the file's options. One that is not used would be refused. */
function ownModels() {
  const used = (models) =>
    Object.entries(models ?? {}).filter(([name]) => calibration.selected_models.includes(name));
  const kinds = ["model_tables", "calibrations"].filter(
    (kind) => used(reading.options[kind]).length,
  );
  return Object.fromEntries(kinds.map((k) => [k, Object.fromEntries(used(reading.options[k]))]));
}

async function reweight(base, watch) {
  const answer = await ask(scoringCall(reading), watch);
  const value = answer.value.tree;
  const tree = { value, text: JSON.stringify(value), call: { saveAs: "logic_tree.json" } };
  const formats = await tryExports(tree, watch);
  const extract = { shell: `jq .tree ${answer.call.saveAs} > ${tree.call.saveAs}` };
  fill(
    output,
    scores(answer.value),
    downloads(tree, formats, {
      last: exportRow(answerButton("Evidence (JSON)", answer), "The scores, and the tree."),
    }),
    folded("More figures", () => treeFigure(tree, base.tectonic_region, [])),
    curlBox([answer.call, extract, ...callsOf(formats)], "The curl calls"),
  );
}

const callsOf = (formats) => Object.values(formats).flatMap(({ call }) => call ?? []);

function treeFigure(tree, tectonic_region, imts) {
  const query = tectonic_region ? { tectonic_region } : {};
  return figure("logic-tree", "Logic tree", tree, {
    imts: imts.length ? [...imts, ""] : [],
    query,
  });
}

function tablesRow(call, base) {
  const about = [
    "They follow the adjustment and sigma_mu at every magnitude and distance,",
    "for this Vs30, mechanism and dip only.",
    "ztor" in call.json.scenario
      ? "The depths are the scenario's."
      : "The rupture's size and depth follow the magnitude.",
    base ? "They hold the calibration alone, without your national tree." : "",
  ];
  return exportRow(downloadButton("OpenQuake tables (zip)", call), about.join(" "));
}

function downloads(tree, { nrml, ...others }, { first, next, last }) {
  const rows = Object.values(others).map(({ row }) => row);
  const json = exportRow(answerButton("Tree (JSON)", tree), "For Epistree's library and API.");
  return [
    el("h3", {}, "Download"),
    first,
    nrml.row,
    next,
    el("details", {}, el("summary", {}, "Other formats"), rows, json, last),
  ];
}
