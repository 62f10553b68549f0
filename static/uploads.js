"use strict";

for (const input of document.querySelectorAll("input[data-max-bytes]")) {
  // Refused here, so that nobody waits for a transfer that the server would cut off.
  input.addEventListener("change", () => {
    const limit = Number(input.dataset.maxBytes);
    const total = [...input.files].reduce((sum, file) => sum + file.size, 0);
    input.setCustomValidity(total > limit ? `At most ${limit / 2 ** 20} MB can be sent at a time.` : "");
    input.reportValidity();
  });
  for (const name of ["dragenter", "dragleave", "drop"]) {
    input.addEventListener(name, () => input.classList.toggle("over", name === "dragenter"));
  }
}

// A commit saves what the preview shows, so a correction that is not yet applied must not look as if it counted.
document.addEventListener("input", ({ target }) => {
  const commit = document.getElementById("commit");
  if (target.form?.id !== "answers" || !commit) return;
  commit.querySelector("button").disabled = true;
  commit.querySelector("[data-when-corrected]").hidden = false;
  document.getElementById("apply").classList.add("primary");
});
