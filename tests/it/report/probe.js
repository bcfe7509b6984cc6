// Runs at the end of a page under test, and uses it as a reader would.
(async () => {
  const chart = () => [...document.querySelectorAll(".hourly svg")].find((svg) => svg.getClientRects().length);
  const axis = () => chart().querySelector(".time").lastChild.textContent;
  const press = (text) => [...document.querySelectorAll("button")].find((at) => at.textContent === text).click();

  // At a share of the hourly chart's width.
  function pointer(type, share) {
    const { left, width, top } = chart().querySelector(".panel").getBoundingClientRect();
    chart().dispatchEvent(new PointerEvent(type, { clientX: left + share * width, clientY: top }));
  }
  function point(share) {
    pointer("pointermove", share);
    return document.querySelector("output").textContent;
  }
  function drag(from, to) {
    pointer("pointerdown", from);
    pointer("pointerup", to);
  }

  // Gives "svg" if the button offers an SVG file that parses and has drawings in it.
  async function save(button) {
    let file;
    URL.createObjectURL = (blob) => ((file = blob), "");
    HTMLAnchorElement.prototype.click = () => {};
    button.click();
    const saved = new DOMParser().parseFromString(await file.text(), "image/svg+xml");
    const isDrawn = saved.querySelector("path") && !saved.querySelector("[d*=NaN]");
    return saved.querySelector("parsererror")?.textContent ?? (isDrawn && saved.documentElement.localName);
  }

  BODY();
})().then((answer) => console.log(`<answer>${JSON.stringify(answer)}<answer>`));
