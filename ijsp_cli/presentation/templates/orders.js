// Searching and sorting the table of orders. A cell's `data-key`, or else its text, gives its place.
"use strict";

function searchAndSort(table, search) {
  const body = table.tBodies[0], rows = [...body.rows], headings = [...table.tHead.rows[0].cells];
  const collator = new Intl.Collator("en", { numeric: true });
  const compare = (one, other) => (isNaN(one - other) ? collator.compare(one, other) : one - other);
  search.oninput = () => {
    const words = search.value.toLowerCase().split(/\s+/);
    rows.forEach((row) => {
      const text = [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
      row.hidden = !words.every((word) => text.includes(word));
    });
  };
  headings.forEach((heading, column) => {
    heading.tabIndex = 0;
    heading.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      heading.click();
    });
    heading.onclick = () => {
      const sign = heading.ariaSort === "ascending" ? -1 : 1;
      const key = (row) => row.cells[column].dataset.key ?? row.cells[column].textContent;
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.ariaSort = sign > 0 ? "ascending" : "descending";
      body.append(...rows.sort((one, other) => !key(one) - !key(other) || sign * compare(key(one), key(other))));
    };
  });
}
