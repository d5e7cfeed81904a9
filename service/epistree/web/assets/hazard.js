// A site's rates as a study takes them, and what the study's tree does to the motion there.

import { count, el, table } from "./dom.js";
import { figure } from "./outputs.js";

/** A disaggregation goes as text, and any other table as its file. */
export async function rateOptions(file) {
  const text = await file.text();
  if (text.slice(0, 100_000).includes("mag_bin_edges")) return { disaggregation: text };
  const address = await new Promise((resolve, reject) => {
    const reader = Object.assign(new FileReader(), { onerror: reject });
    reader.onload = () => resolve(reader.result);
    reader.readAsDataURL(file);
  });
  return { ruptures: { name: file.name, content: address.split(",")[1] ?? "" } };
}

const percent = (factor) =>
  (factor - 1).toLocaleString("en-US", { style: "percent", signDisplay: "exceptZero" });

export function hazardPart(hazard) {
  const usual = hazard.results.filter(({ imt }) => ["PGA", "SA(0.2)", "SA(1.0)"].includes(imt));
  const rows = (usual.length ? usual : hazard.results).map((at) => [
    `${at.imt}, ${count(at.return_period)} years`,
    ...[at.published, at.mean].map((motion) => motion.toPrecision(3)),
    ...[at.mean / at.published, ...Object.values(at.factors)].map(percent),
  ]);
  const units = rows.some(([name]) => name.startsWith("PGV")) ? "g, or cm/s for PGV" : "g";
  const header = [`Motion (${units})`, "Published", "Tree", "Change", "Weights", "Adjustment", "Spread"];
  const answer = { text: JSON.stringify(hazard), call: { saveAs: "hazard.json" } };
  return [
    el("h3", {}, "The hazard at the site"),
    table("The design motions", header, rows),
    el(
      "div",
      { class: "figures" },
      figure("hazard-curves", "Hazard curves", answer),
      hazard.results[0].nodes.length > 0 && figure("tornado", "What drives the spread", answer),
    ),
  ];
}
