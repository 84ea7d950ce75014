// The button that saves all that a tab's filters find, as CSV.

import { download } from "./api.js";
import { tell } from "./controls.js";

export function offerExport(panel, route) {
  const button = panel.querySelector(".export"), label = button.textContent;
  button.onclick = async () => {
    const query = Object.fromEntries(new FormData(button.form));
    const name = `${route}-${new Date().toISOString().slice(0, 19).replace(/[-:]/g, "")}Z.csv`;
    Object.assign(button, { disabled: true, textContent: "Exporting" });
    try {
      await download(`${route}.csv`, query, name, (bytes) => (button.textContent = `Exporting, ${(bytes / 1e6).toFixed(1)} MB`));
    } catch (error) {
      tell(`Nothing was saved: ${error.status ? error.message : "the export broke off. The gateway's log may say why."}`, true);
    }
    Object.assign(button, { disabled: false, textContent: label });
  };
}
