// Pages are rendered by the server. This refreshes parts of them, and helps with picking, copying and playing.
"use strict";

const REFRESH_MS = 2000;
const AIM_MS = 1500;
const PREVIEW_DELAY_MS = 150;
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const parse = (html) => new DOMParser().parseFromString(html, "text/html");

async function request(url, body) {
  const options = { headers: { "X-Fragment": "1" }, ...(body && { method: "POST", body }) };
  // An upload may take long. A refresh that hangs must be noticed.
  const reply = await fetch(url, body ? options : { ...options, signal: AbortSignal.timeout(10000) });
  if (!reply.ok) throw new Error(parse(await reply.text()).querySelector("h1")?.textContent ?? "");
  return reply;
}

function failure(error) {
  const text = error.name === "Error" && error.message ? error.message : document.body.dataset.failed;
  return Object.assign(document.createElement("p"), { className: "alarm", role: "alert", textContent: text });
}

// Replaces a part of the page, keeping what was unfolded, what was ticked and what had the focus.
function replace(target, fresh) {
  const focused = target.contains(document.activeElement) && document.activeElement.closest("[id]");
  for (const details of all("details[id]", target)) {
    const counterpart = fresh.getElementById(details.id);
    if (counterpart) counterpart.open = details.open;
  }
  for (const box of all("input[id][data-keep]:checked", target)) fresh.getElementById(box.id)?.setAttribute("checked", "");
  target.replaceChildren(...fresh.body.childNodes);
  const again = focused ? document.getElementById(focused.id) : null;
  (again?.querySelector("summary") ?? again)?.focus?.({ preventScroll: true });
}

let pressing = false;
addEventListener("pointerdown", () => (pressing = true));
for (const ending of ["pointerup", "pointercancel", "blur"]) addEventListener(ending, () => (pressing = false));

// A row that moved as the pointer came to it would give its click to another organisation.
let aimedAt = -Infinity;
addEventListener("pointermove", ({ target, timeStamp }) => target.closest?.("form") && (aimedAt = timeStamp));
const aiming = () => pressing || performance.now() - aimedAt < AIM_MS;

// The second half of a double click can land on the next page, where another button has taken the place.
addEventListener("click", (event) => event.detail > 1 && event.target.closest("form button") && event.preventDefault());

async function refresh() {
  const parts = all("[data-refresh]");
  const words = (node) => node.textContent.replace(/\s/g, "");
  try {
    for (const part of parts) {
      const fresh = parse(await (await request(part.dataset.refresh)).text());
      const selecting = !getSelection().isCollapsed && part.contains(getSelection().anchorNode);
      if (words(fresh.body) !== words(part) && !aiming() && !selecting) replace(part, fresh);
    }
    if (parts.length) document.getElementById("offline").hidden = true;
  } catch {
    document.getElementById("offline").hidden = false;
  }
  setTimeout(refresh, REFRESH_MS);
}

function compose(form) {
  const preview = document.getElementById("preview");
  let timer;
  let latest = 0;

  async function show() {
    const turn = ++latest;
    try {
      const html = await (await request(form.dataset.preview, new URLSearchParams(new FormData(form)))).text();
      if (turn === latest) replace(preview, parse(html));
    } catch (error) {
      if (turn === latest) preview.replaceChildren(failure(error));
    }
  }

  function changed(event) {
    if (event?.target.name === "channels") form.elements.only_channels.checked = true;
    form.dataset.hazard = form.elements.hazard?.value ?? "";
    offerParts(form);
    clearTimeout(timer);
    timer = setTimeout(show, PREVIEW_DELAY_MS);
  }

  form.addEventListener("input", changed);
  addEventListener("pageshow", () => changed());
  document.getElementById("language").addEventListener("click", async (event) => {
    event.preventDefault();
    await fetch(event.currentTarget.href, { redirect: "manual" });
    form.setAttribute("action", form.dataset.again);
    form.submit();
  });
}

function offerParts(form) {
  const offered = form.querySelector("#partial-areas");
  if (!offered) return;
  const chosen = new Set(all("input[name=areas]:checked", form).map((box) => box.value));
  for (const box of all("input", offered)) if (!chosen.delete(box.value)) box.closest("label").remove();
  for (const area of chosen) {
    const label = form.querySelector("#partial-area").content.cloneNode(true);
    label.querySelector("input").value = label.querySelector("[data-name]").textContent = area;
    offered.append(label);
  }
}

const changed = (part) => part.dispatchEvent(new Event("input", { bubbles: true }));

function pickAreas(part) {
  const areas = all("input[name=areas]", part);
  const count = () => (part.querySelector(".total").textContent = areas.filter((box) => box.checked).length);
  for (const button of all("[data-pick]", part)) {
    button.addEventListener("click", () => {
      const members = areas.filter((box) => JSON.parse(button.dataset.pick).includes(box.value));
      const picking = !members.every((box) => box.checked);
      for (const box of members) box.checked = picking;
      changed(part);
    });
  }
  part.addEventListener("input", count);
  addEventListener("pageshow", count);
}

function filter(search) {
  const choices = all("[data-search]", document.getElementById(search.dataset.filter));
  const hiragana = (letter) => String.fromCharCode(letter.charCodeAt(0) - 0x60);
  const fold = (text) => text.normalize("NFKC").replace(/\s/g, "").replace(/ヶ/g, "ケ").replace(/[ァ-ン]/g, hiragana).toLowerCase();
  const narrow = () => choices.forEach((choice) => (choice.hidden = !choice.dataset.search.includes(fold(search.value))));
  search.addEventListener("input", narrow);
  search.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.isComposing) return;
    event.preventDefault();
    const shown = choices.filter((choice) => !choice.hidden);
    const exact = shown.filter((choice) => choice.dataset.search.split(" ").includes(fold(search.value)));
    const meant = exact.length ? exact : shown;
    // With several left, a guess could order the wrong area out.
    if (meant.length !== 1) return;
    meant[0].querySelector("input").checked = true;
    search.value = "";
    changed(search);
  });
}

async function copy(button) {
  const text = document.getElementById(button.dataset.copy).textContent;
  if (navigator.clipboard) {
    await navigator.clipboard.writeText(text);
  } else {
    // Plain HTTP on a town's own network has no clipboard API.
    const field = document.body.appendChild(Object.assign(document.createElement("textarea"), { value: text }));
    field.select();
    document.execCommand("copy");
    field.remove();
  }
  button.dataset.done = document.body.dataset.copied;
  setTimeout(() => delete button.dataset.done, 2000);
}

async function play(button) {
  button.ariaBusy = "true";
  all("audio, .alarm", button.parentElement).forEach((earlier) => earlier.remove());
  try {
    const wav = await (await request(button.dataset.play, new URLSearchParams(new FormData(button.form)))).blob();
    button.parentElement.append(Object.assign(new Audio(URL.createObjectURL(wav)), { controls: true, autoplay: true }));
  } catch (error) {
    button.parentElement.append(failure(error));
  }
  button.ariaBusy = null;
}

document.addEventListener("click", ({ target }) => {
  const button = target.closest("button");
  if (button?.dataset.copy) copy(button);
  if (button?.dataset.play) play(button);
  if (button && "print" in button.dataset) print();
});

// Such a form stays on the page with its file, to send it again once its changes have been seen.
for (const form of all("form[data-into]")) {
  const result = document.getElementById(form.dataset.into);
  // What was said of the columns outlives a changed option or a lost connection, but not another file.
  const show = (...nodes) => {
    all(":scope > :not([data-choices])", result).forEach((outdated) => outdated.remove());
    result.append(...nodes);
  };
  form.addEventListener("change", ({ target }) => (target.type === "file" ? result.replaceChildren() : show()));
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const body = new FormData(form, event.submitter);
    show(document.createElement("progress"));
    try {
      replace(result, parse(await (await request(form.action, body)).text()));
    } catch (error) {
      show(failure(error));
    }
  });
}

// Leaving the page would lose what was typed, and a release would send the words that it was to replace.
for (const form of all("form[data-needs-saved]")) {
  form.addEventListener("submit", (event) => {
    const isTicked = (part) => all("[type=checkbox]", part).some((box) => box.checked !== box.defaultChecked);
    const differs = (field) => field.value !== field.defaultValue || "refused" in field.dataset || isTicked(field);
    const unsaved = all("[data-unsaved]").find((field) => field.closest("form") !== form && differs(field));
    if (!unsaved) return;
    event.preventDefault();
    for (const details of all("details")) details.open ||= details.contains(unsaved);
    all(".alarm", unsaved.closest("form")).forEach((earlier) => earlier.remove());
    unsaved.before(failure(new Error(unsaved.dataset.unsaved)));
    unsaved.scrollIntoView({ block: "center" });
    unsaved.focus();
  });
}

all("[data-areas]").forEach(pickAreas);
all("[data-filter]").forEach(filter);
all("form[data-preview]").forEach(compose);
setTimeout(refresh, REFRESH_MS);
