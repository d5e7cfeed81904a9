// The report of the calibration that is shown, at the scenario of the tree's form.

import { ask } from "./api.js";
import { $, el, fill, save } from "./dom.js";
import { clearErrors, markStale, onSubmit } from "./forms.js";
import { warningList } from "./messages.js";
import { curlBox, textButton } from "./outputs.js";
import { typedScenario } from "./scenario.js";
import { treeOptions } from "./tree.js";

const form = $("#report form");
const output = $("#report .output");
const NAME = "report.html";

let calibration = null;

const stop = onSubmit(
  form,
  async (watch) => {
    fill(output);
    const { file, options: settings } = calibration.call;
    const target = typedScenario();
    const tree = $("#tree").hidden ? {} : { scenarios: target && [target], tree: treeOptions() };
    const options = { ...settings, ...tree };
    const { value } = await ask({ path: "v1/report", file, options }, watch);
    save(new Blob([value.html]), NAME);
    const said = new Set(calibration.value.warnings.map((warning) => warning.message));
    fill(
      output,
      el(
        "p",
        { role: "status" },
        `Downloaded as ${NAME}. Open it in a browser to read or print it.`,
      ),
      textButton("Download it again", value.html, NAME),
      warningList(
        value.warnings.filter((warning) => !said.has(warning.message)),
        { brief: true },
      ),
      curlBox([{ path: "v1/report.html", file, options, saveAs: NAME }]),
    );
    if ($("#weights .stale"))
      markStale(output, "This report comes from the earlier settings. Calibrate again.");
  },
  $("#outcome"),
);

$("#tree form").addEventListener("input", () => {
  stop();
  markStale(output, "The choices have changed. Write the report again.");
});

/** Null withdraws the offer. */
export function offerReport(answer) {
  stop();
  calibration = answer;
  clearErrors(form);
  fill(output);
  $("#report").hidden = !answer;
}
