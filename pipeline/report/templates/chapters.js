// One chapter at a time. The address names it, so that links and the back button work.
// Without scripts, and on paper, every chapter is shown.

function showChapter() {
  const chapters = [...document.querySelectorAll(".chapter")];
  const target = document.getElementById(location.hash.slice(1));
  const chosen = target?.closest(".chapter") ?? chapters[0];
  for (const chapter of chapters) {
    const away = chapter !== chosen;
    chapter.classList.toggle("away", away);
    document.querySelector(`nav [data-chapter=${chapter.id}]`).classList.toggle("away", away);
    document.querySelector(`.chooser [value=${chapter.id}]`).setAttribute("aria-pressed", !away);
  }
  target?.scrollIntoView();
  dispatchEvent(new Event("chapterchange"));
}

if ("byChapter" in document.body.dataset) {
  const chooser = document.querySelector(".chooser");
  chooser.hidden = false;
  for (const button of chooser.children) {
    button.onclick = () => { history.pushState(null, "", "#" + button.value); showChapter(); };
  }
  addEventListener("hashchange", showChapter);
  showChapter();
}
