// The frame around every view, and which view an address shows: #/MODEL/VIEW?VALUES
import { describeModel, everything, model, token } from "./api.js";
import { drawVisible, failure, h, masthead, printable, problem, show } from "./dom.js";
import { address, damaged, forgetLabels, go } from "./names.js";
import { counted } from "./numbers.js";
import { isRelation, picker } from "./picker.js";
import { enter, forgetPlace, forgetPlaces, keptView, leave } from "./places.js";
import { ask } from "./view-ask.js";
import { entity } from "./view-entity.js";
import { discoveries, suspects } from "./view-findings.js";
import { home } from "./view-home.js";
import { relation } from "./view-relation.js";
import { report } from "./view-report.js";
import { rule } from "./view-rule.js";
import { verdicts } from "./view-verdicts.js";

const VIEWS = new Map(Object.entries({ "": home, entity, ask, discoveries, suspects, verdicts, relation, rule, report }));
const TABS = [["", "Overview"], ["ask", "Ask"], ["discoveries", "Discoveries"], ["suspects", "Suspects"], ["report", "Report"]];
const [top, main] = [document.getElementById("top"), document.querySelector("main")];
let [visits, framed] = [0, null];

function frame(name, view) {
  const brand = h("a.brand", { href: "#/" }, h("span.logo"), "Hornbeam");
  if (!name) show(top, brand);
  else if (framed !== name) {
    const onpick = (match) => match && go(isRelation(match) ? "relation" : "entity", { name: match.name });
    const search = picker({ label: "Search", placeholder: "Search by name", kind: "NAME_KIND_UNSPECIFIED", clears: true, onpick });
    const tabs = TABS.map(([each, title]) => h("a", { href: address(each), "data-view": each }, title));
    const others = h("a.quiet", { href: "#/", hidden: true }, "Switch model");
    // If this fails, so does the view, which says why.
    everything("listModels", "models", {}, "").then((models) => (others.hidden = models.length < 2), () => (framed = null));
    show(top, brand, h("span.model", h("bdi", name)), others, h("div.search", { role: "search" }, search), h("nav.tabs", { "aria-label": "Views" }, tabs));
  }
  framed = name;
  for (const tab of top.querySelectorAll("[data-view]")) tab.ariaCurrent = tab.dataset.view === view ? "page" : null;
}

function modelList(models) {
  const item = ({ name, trainTriples, rules }) =>
    h("li", h("a.row", { href: address("", {}, name) }, h("b.text", name), h("span.note", `${counted(trainTriples, "fact")}, ${counted(rules, "rule")}`)));
  return [masthead(null, "Models"), h("section.card", models.length ? h("ul.rows", models.map(item)) : "This server has no model yet.")];
}

function signIn() {
  forgetPlaces();
  const input = h("input", { type: "password", required: true, pattern: "\\s*[!-~]+\\s*", autocomplete: "off", "data-key": "token" });
  function onsubmit(event) {
    event.preventDefault();
    sessionStorage.setItem("token", input.value.trim());
    visit();
  }
  const refusal = token() && problem({ message: "The server did not accept that token." });
  const form = h("form.controls", { onsubmit }, h("label.field", h("span", "Token"), input), h("button.primary", "Continue"));
  return [masthead(null, "This server needs a token"), h("section.card", refusal, form, h("p.note", "It is kept until you close this tab."))];
}

function modelName(encoded) {
  try {
    return decodeURIComponent(encoded);
  } catch {
    throw damaged("the model's name");
  }
}

async function content(isCurrent) {
  const [, encoded = "", view = "", values = ""] = location.hash.match(/^#\/([^/?]*)\/?([^?]*)\??(.*)$/) ?? [];
  const name = modelName(encoded);
  if (!name) {
    const models = await everything("listModels", "models", {}, "");
    if (!isCurrent()) return null;
    if (models.length === 1) {
      history.replaceState(null, "", address("", {}, models[0].name));
      return content(isCurrent);
    }
    frame(null);
    return modelList(models);
  }
  const described = await describeModel(name);
  if (!isCurrent()) return null;
  if (described !== model) forgetLabels();
  Object.assign(model, described);
  frame(name, view);
  if (!VIEWS.has(view)) throw new Error("the explorer has no such view");
  return keptView() ?? VIEWS.get(view)(new URLSearchParams(values));
}

async function visit() {
  const number = ++visits;
  const isCurrent = () => number === visits;
  leave();
  main.setAttribute("aria-busy", "true");
  const ready = await content(isCurrent).catch((error) => {
    if (error.reason === "UNAUTHENTICATED") return signIn();
    return [masthead(null, "This cannot be shown"), h("section.card", failure(error, visit), h("a.quiet.more", { href: "#/" }, "Go to the start"))];
  });
  if (!isCurrent()) return;
  // A control that changed the address keeps the focus, and the page its place.
  const key = main.contains(document.activeElement) && document.activeElement.dataset.key;
  const isSearching = top.querySelector("input")?.value && top.contains(document.activeElement);
  main.removeAttribute("aria-busy");
  const isBack = enter(ready);
  document.title = printable(`${main.querySelector("h1").textContent} · Hornbeam`);
  if (isBack) return;
  const again = key && [...main.querySelectorAll("[data-key]")].find((element) => element.dataset.key === key);
  if (again) return again.focus({ preventScroll: true });
  if (number > 1 && !isSearching) main.focus({ preventScroll: true });
  scrollTo(0, 0);
  // By the next frame, the parts that were remembered are in.
  requestAnimationFrame(() => main.querySelector("[data-wanted]")?.reveal());
}

document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target.matches("input, select") || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  top.querySelector("input")?.focus();
});
history.scrollRestoration = "manual";
addEventListener("hashchange", visit);
addEventListener("refused", visit);
addEventListener("refresh", () => {
  forgetPlace();
  visit();
});
addEventListener("resize", drawVisible);
frame(null);
visit();
