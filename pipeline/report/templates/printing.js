"use strict";
// The whole report runs to dozens of pages. The summary leaves out the breakdowns and the background.
{
  const button = document.getElementById("print-brief");
  button.addEventListener("click", () => {
    document.body.classList.add("brief");
    window.print();
  });
  window.addEventListener("afterprint", () => document.body.classList.remove("brief"));
  button.hidden = false;
}
