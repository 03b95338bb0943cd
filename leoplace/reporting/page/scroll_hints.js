// Many browsers hide scroll bars, and a table that is cut between two rows or columns then looks whole.
for (const box of document.querySelectorAll(".table")) {
  const hint = Object.assign(document.createElement("p"), { className: "scroll-hint", hidden: true });
  box.before(hint);
  new ResizeObserver(() => {
    // Sizes are rounded, so a table that fits can seem a pixel too large.
    const more = [
      box.scrollWidth > box.clientWidth + 1 && "columns →",
      box.scrollHeight > box.clientHeight + 1 && "rows ↓",
    ].filter(Boolean);
    hint.textContent = `Scroll the table for more ${more.join(" and ")}`;
    hint.hidden = !more.length;
  }).observe(box);
}
