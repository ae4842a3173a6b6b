// Setting the page going: when each figure is drawn, what is remembered, and printing.

const remembered = history.state?.exhibits ?? {};
const tables = [...document.querySelectorAll(".tables")].map((box) => new Table(box, remembered[box.id]));
const figures = [];

async function unpackFigures() {
  const bytes = Uint8Array.from(atob(document.getElementById("figures").textContent), (c) => c.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

// One figure at a time, the nearest to the reader first, so that the page stays responsive.
function drawInTurn() {
  clearTimeout(drawInTurn.timer);
  if (!drawInTurn.isReady) return;
  const due = figures.filter((figure) => figure.isStale).sort((a, b) => a.distance - b.distance);
  document.body.dataset.drawn = !due.length;
  if (!due.length) {
    destination.holds = false;
    return;
  }
  drawInTurn.timer = setTimeout(drawInTurn, 20);
  destination.keepDuring(() => due[0].draw());
}

function remember() {
  clearTimeout(remember.timer);
  if (document.body.classList.contains("printing")) return;
  for (const one of [...tables, ...figures]) remembered[one.element.id] = one.state;
  const arriving = destination.holds && Math.abs(scrollY - destination.reached) <= 2;
  history.replaceState({ place: arriving ? destination.place : currentPlace(), exhibits: remembered }, "");
}

// Browsers limit how often the history may be written.
function rememberSoon() {
  clearTimeout(remember.timer);
  remember.timer = setTimeout(remember, 150);
}

function beforePrinting() {
  if (document.body.classList.contains("printing")) return;
  const folded = [...document.querySelectorAll("details:not([open], .also)")], place = currentPlace();
  document.body.classList.add("printing");
  folded.forEach((details) => { details.open = true; });
  figures.filter((figure) => figure.isStale).forEach((figure) => figure.draw());
  addEventListener("afterprint", () => {
    folded.forEach((details) => { details.open = false; });
    document.body.classList.remove("printing");
    destination.set(place, null);
    drawInTurn();
  }, { once: true });
}

for (const button of document.querySelectorAll(".chooser button")) {
  button.parentNode.hidden = false;
  button.onclick = () => {
    history.pushState(null, "", `#${button.value}`);
    followAddress();
  };
}
history.scrollRestoration = "manual";
addEventListener("click", (event) => event.target.closest?.("a, .chooser button") && remember(), { capture: true });
addEventListener("beforeunload", remember);
addEventListener("popstate", () => { clearTimeout(remember.timer); followAddress(); });
addEventListener("scroll", () => { followInContents(); rememberSoon(); }, { passive: true });
addEventListener("exhibitchange", rememberSoon);
addEventListener("chapterchange", () => { followInContents(); drawInTurn(); });
addEventListener("resize", drawInTurn);
addEventListener("beforeprint", beforePrinting);
followAddress();
unpackFigures().then((specs) => {
  destination.keepDuring(() => document.querySelectorAll(".plots").forEach((box, i) => {
    figures.push(new Figure(box, specs[i], remembered[box.id]));
  }));
  drawInTurn.isReady = true;
  drawInTurn();
});
