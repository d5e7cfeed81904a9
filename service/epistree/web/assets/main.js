// Joins the steps: a file gives a calibration, and that gives a tree.

import { ask } from "./api.js";
import { watchComparison } from "./compare.js";
import { $, fill } from "./dom.js";
import { markStale, onSubmit, read } from "./forms.js";
import { upload, watchFile } from "./records.js";
import { offerTree } from "./tree.js";
import { isMotion, showWeights } from "./weights.js";

const form = $("#calibrate");
const output = $("#weights .output");

function withdraw() {
  fill(output);
  $("#weights").hidden = true;
  offerTree(null);
}

const stop = onSubmit(form, async (watch) => {
  withdraw();
  const reading = upload();
  const options = read($("#settings"), structuredClone(reading.options));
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
  if (answer.value.imts.every((at) => isMotion(at.imt))) offerTree(answer.value);
});

form.addEventListener("input", () => {
  stop();
  for (const result of [output, $("#tree .output")]) {
    markStale(result, "The settings have changed. Calibrate again to update what follows.");
  }
});

watchFile(() => {
  stop();
  withdraw();
});
watchComparison();
