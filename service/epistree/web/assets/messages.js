// The service's messages in the page's terms: its controls by name, and warnings by severity.

import { $, el } from "./dom.js";

const FILE_JSON = /^(filters\.\w+|model_tables|calibrations|target_magnitudes|extend_periods)$/;
const METHOD_JSON = /^(require|exclude|station_terms|pairwise)$/;

const modeName = (_, mode) => `“${$(`#national-mode [value=${mode}]`).text}”`;

// Advice that is spelt as a request would be. Proposals become buttons.
const REWORDINGS = [
  [/ Likely options: \{.*/s, ""],
  [/leave out `models` and (?=set `filters\.tectonic_classes`)/g, ""],
  [/\["(interface|slab)"\]/g, "$1"],
  [/(`columns`|`defaults`), as in \{[^}]*\}/g, "$1"],
  [/give options such as \{"columns": \{[^}]*\}\}/g, "name it in `columns`"],
  [/list them in `models`/g, 'list them as "models" in “Other file options”'],
  [/and give its `units`/g, "and give its unit under `units`"],
  [/`defaults`/g, "a “where blank” field or “Other file options”"],
  [/give it in `scenario`, with z1pt0_km/, "give it in `region`, with `z1pt0_km`"],
  [/`file\.unused_columns`/g, "The list under `columns`"],
  [/\bsend imt_bias: \{\}/g, "untick imt_bias"],
  [/\bimt_bias: \{\}/g, "imt_bias unticked"],
  [/as `imt_bias` or the study asks/, "as imt_bias is unticked"],
  [/^Not in imt_bias/, "Not among the biases"],
  [/^imt_bias multiplies/, "The bias multiplies"],
  [/sigma_mu_model usgs_2014 \(or mode reweight\)/, "sigma_mu_model USGS 2014"],
  [/ \(\/v1\/logic-trees\/plugin\)/g, ""],
  [/\bexport as nrml/gi, (said) => `${said.slice(0, 6)} the “OpenQuake tree”`],
  [/\b[Mm]ode (replace|expand|reweight)\b/g, modeName],
  [/\bor (replace) (?=to build)/, (...found) => `or ${modeName(...found)} `],
];

// What stands in single quotes is the user's own text, and is left alone.
const OPTIONS =
  /(?<!\w)'[^']*'(?!\w)|`([\w.]+)`|\b(?:min_weight|max_models|platform_names|tectonic_region|imt_bias|sigma_(?:cov|branches|mu_model))\b/g;

/** A control answers to its field's `name`, or to the options in its `data-option`. */
function controlName(option) {
  const path = option.replaceAll(".", "/");
  const named = $(`[data-option~="${path}"]`) ?? $(`main [name="${path}"]`)?.closest("label");
  const words = [...(named?.childNodes ?? [])].find((node) => node.data?.trim());
  return words && `“${words.data.trim()}”`;
}

function optionName(option) {
  if (FILE_JSON.test(option)) return `${option} (in “Other file options”)`;
  return METHOD_JSON.test(option) ? `${option} (in “Other options”)` : `'${option}'`;
}

export function inPageTerms(message) {
  const reworded = REWORDINGS.reduce((text, [from, to]) => text.replace(from, to), message);
  return reworded.replace(OPTIONS, (whole, option) => {
    if (whole.startsWith("'")) return whole;
    return controlName(option ?? whole) ?? (option ? optionName(option) : whole);
  });
}

/** Grave warnings cannot be folded. Routine ones start folded, and cautions do if `brief`. */
export function warningList(warnings, { brief = false } = {}) {
  const part = (severity, title, open) => {
    const found = warnings.filter((one) => one.severity === severity);
    const items = [...new Set(found.map((one) => inPageTerms(one.message)))];
    if (!items.length) return null;
    const list = el(
      "ul",
      {},
      items.map((text) => el("li", {}, text)),
    );
    return severity === "grave"
      ? el("div", { class: severity }, el("strong", {}, title), list)
      : el(
          "details",
          { class: severity, open },
          el("summary", {}, `${title} (${items.length})`),
          list,
        );
  };
  const parts = [
    part("grave", "Decide before you go on"),
    part("caution", "Warnings", !brief),
    part("routine", "Routine notes", false),
  ];
  return parts.some(Boolean) ? el("div", { class: "warnings" }, parts) : null;
}

export const verdictText = (text, advised = true) =>
  el("p", { class: advised ? "verdict" : "verdict against" }, inPageTerms(text));
