// A browser may break a line after any equation, and so start the next with a full stop.
document.addEventListener("DOMContentLoaded", () => {
  for (const equation of document.querySelectorAll("span.math")) {
    const text = equation.nextSibling;
    const marks = text?.nodeType === Node.TEXT_NODE && text.data.match(/^[.,;:?)]+/);
    if (!marks) continue;
    text.data = text.data.slice(marks[0].length);
    equation.append(marks[0]);
    equation.style.whiteSpace = "nowrap";
  }
});
