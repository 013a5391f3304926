// Keeps the second tap of a double tap from landing on whatever the first has moved under it.

const SETTLE_MS = 700;

let timer = 0;

/** Call this from a tap that moves things. */
export function settle() {
  document.body.classList.add("settling");
  clearTimeout(timer);
  timer = window.setTimeout(() => document.body.classList.remove("settling"), SETTLE_MS);
}

addEventListener(
  "click",
  (event) => {
    if (!document.body.classList.contains("settling")) return;
    event.preventDefault();
    event.stopPropagation();
  },
  { capture: true },
);
