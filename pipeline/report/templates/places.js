// The reader's place. The address names a chapter or a section, so that links work, and the
// browser's history keeps the exact spot, so that Back and a reload return to it.
// Without scripts, and on paper, every chapter is shown.

const BY_CHAPTER = "byChapter" in document.body.dataset;

function linkedTo(hash) {
  try {
    return document.getElementById(decodeURIComponent(hash.slice(1)));
  } catch {
    return null;  // a damaged address
  }
}

function showChapter(target) {
  const chapters = [...document.querySelectorAll(".chapter")];
  const chosen = target?.closest(".chapter") ?? chapters[0];
  chapters.forEach((chapter, i) => {
    const away = chapter !== chosen;
    chapter.classList.toggle("away", away);
    document.querySelectorAll("nav [data-chapter]")[i].classList.toggle("away", away);
    document.querySelectorAll(".chooser button")[i].setAttribute("aria-pressed", !away);
  });
}

// The last part of the page that begins above the window's top, and how far above. Unlike a
// distance from the page's top, this holds while the figures before it are drawn.
function currentPlace() {
  const parts = [...document.querySelectorAll("main section[id], main .exhibit")].filter((part) => part.offsetParent);
  const part = parts.findLast((one) => one.getBoundingClientRect().top <= 1);
  return part ? { id: part.id, top: part.getBoundingClientRect().top } : { id: "", top: -scrollY };
}

// Where the reader is to be, until all figures are drawn or the reader scrolls.
const destination = {
  go() {
    const part = document.getElementById(this.place?.id);
    if (this.place?.id === "") scrollTo(0, -this.place.top);
    else if (part?.offsetParent) scrollBy(0, part.getBoundingClientRect().top - this.place.top);
    else this.target?.scrollIntoView();
    this.reached = scrollY;
  },
  set(place, target) {
    Object.assign(this, { place, target, holds: true });
    this.go();
  },
  keepDuring(action) {
    if (Math.abs(scrollY - this.reached) > 2) this.holds = false;
    action();
    if (this.holds) this.go();
  },
};

function followAddress() {
  const target = linkedTo(location.hash), place = history.state?.place;
  if (BY_CHAPTER) showChapter(target);
  if (target?.matches("details") && !place) target.open = true;
  destination.set(place ?? (target ? null : { id: "", top: 0 }), target);
  dispatchEvent(new Event("chapterchange"));
}

function followInContents() {
  const nav = document.querySelector("nav"), links = [...nav.querySelectorAll("a")];
  const shown = links.filter((link) => !link.closest(".away"));
  const passed = (link) => linkedTo(link.hash).getBoundingClientRect().top < innerHeight / 3;
  const here = shown.findLast(passed) ?? shown[0];
  if (!here || here.classList.contains("here")) return;
  links.forEach((link) => link.classList.toggle("here", link === here));
  nav.scrollLeft = here.offsetLeft - nav.clientWidth / 4;  // on a phone, the links are one long row
}
