// A calibration's answer: the verdict, the weights, the warnings and the evidence.

import { ask } from "./api.js";
import { count, el, fill, fixed, folded, spaced, table, weightCell } from "./dom.js";
import { verdictText, warningList } from "./messages.js";
import { answerButton, curlBox, downloadButton, figure, tableCall } from "./outputs.js";

const TABLES = {
  "weights-by-period": "Weights",
  models: "Model fits",
  subsets: "Subsets",
  "held-out": "Held-out sigmas",
  correlation: "Correlations",
};

export const isMotion = (imt) => /^(PGA|PGV|SA\(.*\))$/.test(imt);

/** `reading` holds the file and its reading options, from which the residuals are drawn. */
export function showWeights(output, answer, reading) {
  const { validation, warnings, purpose } = answer.value;
  const names = Object.keys(TABLES).filter((name) => validation || name !== "held-out");
  const tables = names.map((name) => tableCall(name, answer));
  const verdict = validation?.verdict ?? "These weights were not checked on held-out events.";
  const details = [weightTable(answer.value), el("p", { class: "muted" }, footnote(answer.value))];
  const downloads = el(
    "div",
    { class: "actions" },
    names.map((name, index) => downloadButton(`${TABLES[name]} (CSV)`, tables[index])),
    answerButton("Everything (JSON)", answer),
  );
  fill(
    output,
    verdictText(verdict, Boolean(validation) && validation.use !== "published"),
    warningList(warnings.filter((warning) => warning.message !== verdict)),
    purpose ? sharedWeights(answer.value) : details,
    purpose && el("details", {}, el("summary", {}, "Sigmas by IMT"), details),
    folded("Figures", () => figures(answer, reading)),
    el("details", {}, el("summary", {}, "Tables to download"), downloads),
    curlBox([answer.call, ...tables], "The curl calls"),
  );
}

/** A calibration with a purpose has one set of weights for all IMTs. */
export function sharedWeights({ selected_models: models, imt_weights, imts: [at] }) {
  const [weights] = Object.values(imt_weights);
  const rows = models.map((model) => [
    model,
    weightCell(weights[model], at?.intervals?.weights[model]),
  ]);
  return el("div", { class: "shared" }, table("Weights", ["Model", "Weight at every IMT"], rows));
}

function weightTable({ selected_models: models, imts }) {
  const rows = imts.map((at) => [
    at.imt,
    ...models.map((model) => weightCell(at.weights[model], at.intervals?.weights[model])),
    ...[at.sigma, at.bias, at.tau, at.phi].map((value) => fixed(value)),
    `${at.best_single.model}  ${fixed(at.best_single.sigma)}`,
    count(at.n_records),
  ]);
  const header = ["IMT", ...models, "Sigma", "Bias", "Tau", "Phi", "Best single, sigma", "Records"];
  return table("Weights by IMT", header, rows);
}

function footnote(calibration) {
  const {
    method,
    component,
    adjustment,
    bootstrap,
    subsets,
    imts,
    recommended_size: size,
  } = calibration;
  const enough = subsets.find((subset) => subset.size === size);
  return [
    `Method: ${spaced(method)}, on ${adjustment ? "adjusted" : spaced(component)} residuals.`,
    adjustment ? "The adjustment depends on the scenario: the tree below states its size." : "",
    "Sigma, bias, tau and phi are the blended model's, in natural-log units.",
    "A logic tree is a mixture of the models, and does not have that sigma.",
    bootstrap ? `Ranges are ${+(100 * bootstrap.confidence).toFixed(1)}% bootstrap intervals.` : "",
    enough ? `Recommended subset: ${enough.models.join(", ")}.` : "",
    imts.every((at) => isMotion(at.imt)) ? "" : "No tree follows: it needs PGA, PGV or SA.",
  ].join(" ");
}

function figures(answer, { file, options }) {
  const { validation, bootstrap, adjustment, purpose, file: report } = answer.value;
  const imts = answer.value.imts.map((at) => at.imt);
  const residuals = (imt) =>
    ask({
      path: "v1/residuals/file",
      file,
      options: isMotion(imt) ? { ...options, imts: [imt] } : options,
      saveAs: "residuals.json",
    });
  const placed =
    report.kind === "flatfile" ||
    ["magnitude", "distance", "rrup", "rjb", "rhypo", "repi"].some((n) => n in report.columns);
  return [
    adjustment && figure("adjustment", "The adjustment", answer),
    !purpose && figure("weights-by-period", "Weights by period", answer),
    figure("scores", "Scores by model", answer),
    figure("sigma-by-period", "Sigma by period", answer),
    validation && figure("held-out", "Held-out comparison", answer),
    figure("subsets", "Sigma against subset size", answer),
    bootstrap && figure("weight-intervals", "Weight intervals", answer),
    figure("correlation", "Residual correlation", answer, { imts }),
    placed && figure("residuals", "Residual trends", residuals, { imts }),
  ];
}
