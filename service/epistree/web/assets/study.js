// A whole study: each region's decision and weights, then the report and the exports.

import { ask } from "./api.js";
import { $, count, el, fill } from "./dom.js";
import { hazardPart, rateOptions } from "./hazard.js";
import { exportRow, pluginCall, pluginRow } from "./exports.js";
import { markStale, onSubmit, read } from "./forms.js";
import { verdictText, warningList } from "./messages.js";
import { curlBox, downloadButton, textButton } from "./outputs.js";
import { records } from "./records.js";
import { sharedWeights } from "./weights.js";

const output = $("#study .output");

const stop = onSubmit(
  $("#study"),
  async (watch) => {
    fill(output);
    const { file, options: reading } = records();
    const options = read($("#study-options"), read($("#study-site"), reading));
    const [rates] = $("#study-rates").files;
    if (rates) Object.assign(options, await rateOptions(rates));
    const [national] = $("#study-tree").files;
    if (national) {
      const call = { path: "v1/logic-trees/import", file: national, options: {} };
      options.tree = (await ask(call, watch)).value;
    }
    const call = { path: "v1/studies/folder", file, options: { ...options, exports: [] } };
    show((await ask(call, watch)).value, { path: "v1/studies", file, options });
    output.focus({ preventScroll: true });
    output.scrollIntoView();
  },
  $("#calibrate"),
);

$("#calibrate").addEventListener("input", ({ target }) => {
  if (target.id === "new-field" || target.closest("#choices")) return;
  stop();
  markStale(output, "The settings have changed. Run the study again to update what follows.");
});

export function forgetStudy() {
  stop();
  fill(output);
}

function show({ study, files, warnings }, call) {
  const own = (label, name, about) => {
    const content = Uint8Array.from(atob(files[name]), (letter) => letter.charCodeAt(0));
    return exportRow(textButton(label, content, name), about);
  };
  const sent = (value, saveAs) => ({ answer: { text: JSON.stringify(value), call: { saveAs } } });
  const plugin = pluginCall(sent({ study }, "request.json"));
  const nrml = {
    path: "v1/logic-trees/export",
    ...sent(study.tree, "logic_tree.json"),
    saveAs: "gmpe_logic_tree.xml",
  };
  const nrmlNotes = study.tree.warnings.filter(({ code }) => code === "adjustment_at_reference");
  fill(
    output,
    Object.keys(study.calibrations).flatMap((region) => regionPart(study, region)),
    study.hazard && hazardPart(study.hazard),
    warningList(warnings, { brief: true }),
    el("h3", {}, "Download"),
    own("Report (HTML)", "report.html", "For your reviewers: the verdicts, evidence and figures."),
    pluginRow(plugin),
    exportRow(
      downloadButton("OpenQuake tree (XML)", nrml),
      "The engine's own models, with each adjustment taken at one earthquake and site.",
      warningList(nrmlNotes, { brief: true }),
    ),
    own("Study (JSON)", "study.json", "Keep it: every export can be made from it."),
    !Object.keys(files).some((name) => name.startsWith("inputs/")) &&
      own("Settings (TOML)", "settings.toml", "Beside your file, “epistree study” runs it again."),
    curlBox(
      [
        { ...call, saveAs: "study.json" },
        ...(study.hazard ? [{ shell: "jq .hazard study.json > hazard.json" }] : []),
        { shell: "jq '{study: .}' study.json > request.json" },
        plugin,
        { shell: "jq .tree study.json > logic_tree.json" },
        nrml,
      ],
      "The curl calls",
    ),
  );
}

function regionPart(study, region) {
  const calibration = study.calibrations[region];
  const size = el("span", { class: "muted" }, ` · ${count(calibration.provenance.n_records)} records`);
  return [
    el("h3", {}, region, size),
    verdictText(study.decisions[region], !study.kept_published.includes(region)),
    sharedWeights(calibration),
  ];
}
