"use strict";
for (const button of document.querySelectorAll("button.save")) {
  button.addEventListener("click", () => {
    const drawings = [...button.closest("figure").querySelectorAll("svg")];
    const svg = drawings.find((drawing) => drawing.getClientRects().length > 0);
    const text = new XMLSerializer().serializeToString(svg);
    const name = svg.getAttribute("aria-label").toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-");
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([text], { type: "image/svg+xml" }));
    link.download = `${name.slice(0, 80)}.svg`;
    link.click();
  });
}
