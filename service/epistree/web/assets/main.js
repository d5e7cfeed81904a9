// Joins the steps: a file gives a study, or else one calibration, and that a tree.

import { Problem, ask } from "./api.js";
import { expertWeights } from "./choices.js";
import { watchComparison } from "./compare.js";
import { $, $$, fill } from "./dom.js";
import { jsonObject, markStale, onSubmit, read } from "./forms.js";
import { upload, watchFile } from "./records.js";
import { offerReport } from "./report.js";
import { forgetStudy } from "./study.js";
import { offerTree } from "./tree.js";
import { isMotion, showWeights } from "./weights.js";

const form = $("#calibrate");
const output = $("#weights .output");

// The other options that have a field go by that field's name or id.
const ELSEWHERE = [
  "columns", "filters", "defaults", "model_tables", "calibrations", "target_magnitudes", "weights",
  "extend_periods",
];

/** An option typed here would overrule a field unseen, and would not reach the residuals' figure. */
function checkOtherOptions() {
  const box = $("#settings [data-json]");
  for (const name of Object.keys(jsonObject(box))) {
    if (ELSEWHERE.includes(name) || form.elements.namedItem(name)) {
      const detail = `Give "${name}" in its own field above, or else under "Other file options".`;
      throw new Problem({ errors: [{ field: box, detail }] });
    }
  }
}

function withdraw() {
  fill(output);
  $("#weights").hidden = true;
  offerTree(null);
  offerReport(null);
}

const stop = onSubmit(form, async (watch) => {
  withdraw();
  checkOtherOptions();
  const reading = upload();
  const options = read($("#settings"), { ...structuredClone(reading.options), ...expertWeights() });
  const call = {
    path: "v1/calibrate/file",
    file: reading.file,
    options,
    saveAs: "calibration.json",
  };
  const answer = await ask(call, watch);
  showWeights(output, answer, reading);
  $("#weights").hidden = false;
  $("#weights-title").focus({ preventScroll: true });
  $("#weights-title").scrollIntoView();
  if (answer.value.imts.every((at) => isMotion(at.imt))) offerTree(answer.value, reading);
  offerReport(answer);
});

form.addEventListener("input", ({ target }) => {
  if (target.id === "new-field" || target.closest("#study")) return;
  stop();
  for (const result of $$("#weights .output, #outcome .output")) {
    markStale(result, "The settings have changed. Calibrate again to update what follows.");
  }
});

watchFile(() => {
  forgetStudy();
  stop();
  withdraw();
});
watchComparison();
