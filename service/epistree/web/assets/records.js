// The file: how it was read, the user's corrections, and the models and IMTs that it offers.

import { Problem, ask } from "./api.js";
import { forgetTicks, loadModels, showImts, showModels, ticked, watchTicks } from "./choices.js";
import { $, $$, count, el, fill, spaced } from "./dom.js";
import { clearErrors, merge, read, showErrors, write } from "./forms.js";
import { warningList } from "./messages.js";
import { curlBox } from "./outputs.js";
import { isMotion } from "./weights.js";

const form = $("#calibrate");
const corrections = new Map();

let file = null;
let found = null;
let proposedModels = null;
let controller = null;

/** The file, and the options that say how to read it. */
export function records() {
  const options = read($("#reading"));
  if (corrections.size) merge(options, { columns: Object.fromEntries(corrections) });
  if (proposedModels) options.models = proposedModels;
  return { file, options };
}

/** The same, with the models and IMTs that are ticked. */
export const upload = () => ({ file, options: { ...records().options, ...ticked() } });

/** `onFile` is called whenever another file is chosen. */
export function watchFile(onFile) {
  const choose = (chosen) => {
    if (!chosen) return;
    file = chosen;
    form.reset();
    forgetTable();
    onFile();
    inspect();
  };
  const refuse = (error) => {
    clearErrors(form);
    showErrors(error, $("#drop"), $("#drop"));
  };
  $("#choose").onclick = () => $("#file").click();
  $("#file").onchange = ({ target }) => choose(target.files[0]);
  $("#example").onclick = () => example().then(choose, refuse);
  // The whole page takes a drop: otherwise a near miss would open the file in place of the page.
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dragging", type === "dragover");
      if (type !== "drop") return;
      if (event.dataTransfer.files.length > 1) refuse(new Error("Drop one file at a time."));
      else choose(event.dataTransfer.files[0]);
    });
  }
  $("#reading").addEventListener("change", ({ target }) => {
    if (["sheet", "member"].includes(target.name)) forgetTable();
    if (target.name === "filters/tectonic_classes") forgetModels();
    fill($("#applied"));
    if (target.id !== "new-field") inspect();
  });
  watchTicks(inspect);
  $("#add-field").onclick = addField;
  $("#new-field").onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    addField();
  };
}

/** One table's columns, units and ticks must not be laid over another's. */
function forgetTable() {
  found = null;
  corrections.clear();
  forgetModels();
  forgetTicks("imts");
  for (const field of $$("#flatfile-options [name], [name=log_base]")) field.value = "";
  for (const part of $$("#file-notes, #proposals, #applied")) fill(part);
  for (const part of $$("#study, #choices, #columns-box, #flatfile-options")) part.hidden = true;
}

function forgetModels() {
  proposedModels = null;
  forgetTicks("models");
}

/** Puts a proposal's options in the fields, where they can be seen and changed. */
function accept({ label, options: { columns, models, ...others } }, sent) {
  for (const [field, column] of Object.entries(columns ?? {})) corrections.set(field, column);
  if (columns) $("#columns-box").open = true;
  if (models !== undefined) {
    forgetModels();
    proposedModels = models;
    if (sent.models && read($("#reading")).models) others.models = models;
  }
  write($("#reading"), others, sent);
  fill($("#applied"), `Now read with: ${label}.`);
  $("#applied").focus();
  form.dispatchEvent(new Event("input"));
  inspect();
}

function showProposals({ value: { proposals, problem }, call }) {
  const button = (one) =>
    el("button", { type: "button", click: () => accept(one, call.options) }, `Use ${one.label}`);
  const lead = problem
    ? "The file cannot be used as it was read. Take one of these guesses, if it is right:"
    : "Suggestions:";
  fill(
    $("#proposals"),
    proposals.length > 0 && [el("span", { class: "muted" }, lead), ...proposals.map(button)],
  );
}

async function example() {
  const response = await fetch("assets/ridgecrest_flatfile.csv");
  if (!response.ok) throw new Error(`The example did not load (status ${response.status}).`);
  return new File([await response.blob()], "ridgecrest_flatfile.csv");
}

async function inspect(mayRepeat = true) {
  controller?.abort();
  const { signal } = (controller = new AbortController());
  const summarize = (text) => fill($("#file-summary"), el("strong", {}, file.name), ` · ${text}`);
  let failure = null;
  summarize("reading…");
  fill($("#proposals"));
  try {
    const answer = await ask(
      { path: "v1/files/inspect", ...upload(), saveAs: "inspection.json" },
      { signal },
    );
    await loadModels(signal);
    found = answer.value;
    show(answer);
    // A corrected column can add or remove ticks and fields, and so change what Calibrate sends.
    const changed = JSON.stringify(upload().options) !== JSON.stringify(answer.call.options);
    if (changed && mayRepeat) return inspect(false);
    if (found.problem) failure = new Problem(found.problem);
  } catch (error) {
    if (signal.aborted) return;
    failure = error;
  }
  $("#reading").hidden = false;
  for (const part of $$("#records, #models, #imts")) clearErrors(part);
  summarize(failure ? "not usable yet" : description(found.file));
  if (failure) showErrors(failure, form, $("#drop"));
  if (found?.missing.length || failure?.faults?.[0].column) $("#columns-box").open = true;
}

function description(report) {
  const mostly = report.tectonic_class ? ` (${report.tectonic_class})` : "";
  const used = `${count(report.records_used)} records used${mostly}`;
  return `${spaced(report.kind)} (${report.format}) · ${count(report.rows_read)} rows · ${used}`;
}

function show(answer) {
  const report = found.file;
  const focused = document.activeElement.id;
  $("#flatfile-options").hidden = $("#flatfile-options").disabled = report.kind !== "flatfile";
  for (const name of ["units", "pgv_units", "horizontal_component"]) {
    const select = form.elements[name];
    select.options[0].text = !select.value && report[name] ? `As read: ${report[name]}` : "Detect";
  }
  const fields = [
    ...found.missing.flatMap(fieldsFor),
    ...Object.keys(report.columns),
    ...corrections.keys(),
  ];
  const shown = $$("#columns select").map((select) => select.dataset.field);
  // Fields keep their places while they are corrected.
  const ordered = new Set([
    ...shown.filter((field) => corrections.size && fields.includes(field)),
    ...fields,
  ]);
  fill($("#columns"), [...ordered].map(columnChoice));
  fill(
    $("#fields"),
    found.fields.map((value) => el("option", { value })),
  );
  const ofModels = found.models.filter((model) => report.header.includes(model));
  const used = new Set([...Object.values(report.columns), ...ofModels]).size;
  $("#columns-count").textContent = `(${used} of ${report.header.length} recognized)`;
  const unused = Object.entries(report.unused_columns).map(([name, why]) =>
    why === "not needed" ? name : `${name} (${why})`,
  );
  fill($("#unused"), unused.length > 0 && `Not read: ${unused.join(", ")}.`);
  // Only ground motions have a purpose. A disabled field is not sent.
  form.elements.purpose.disabled = found.imts.length > 0 && !found.imts.some(isMotion);
  const typed = read($("#reading"));
  const models = proposedModels ?? typed.models ?? found.default_models;
  showModels(found.models, models, report.kind === "flatfile");
  showImts(found.imts, typed.imts ?? found.imts);
  showProposals(answer);
  fill($("#file-notes"), warningList(found.warnings, { brief: true }), curlBox([answer.call]));
  for (const part of $$("#study, #choices, #columns-box")) part.hidden = false;
  document.getElementById(focused)?.focus();
}

// Two needs are not fields themselves: any one of several fields meets them.
function fieldsFor(need) {
  if (need === "ground_motion") return ["PGA", "SA(1.0)", "PGV"];
  return need === "distance" ? ["rjb", "rrup", "repi", "rhypo"] : [need];
}

function columnChoice(field) {
  const { columns, header } = found.file;
  const change = ({ target }) => corrections.set(field, target.value || null);
  const pointer = `/options/columns/${field.replaceAll("~", "~0").replaceAll("/", "~1")}`;
  const select = el(
    "select",
    { id: `column-${field}`, "data-field": field, "data-pointer": pointer, change },
    el("option", { value: "" }, "(none)"),
    header.filter(Boolean).map((value) => el("option", { value }, value)),
  );
  select.value = (corrections.has(field) ? corrections.get(field) : columns[field]) ?? "";
  const need = found.missing.find((name) => fieldsFor(name).includes(field));
  const note = need === field ? "needed" : `or another ${spaced(need ?? "")}`;
  return el("label", {}, need ? `${field} (${note})` : field, select);
}

function addField() {
  const field = $("#new-field").value.trim();
  if (!field) return;
  if (!document.getElementById(`column-${field}`)) $("#columns").append(columnChoice(field));
  document.getElementById(`column-${field}`).focus();
  $("#new-field").value = "";
}
