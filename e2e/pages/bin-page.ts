import { expect } from "@playwright/test";
import { ListPage } from "./list-page";

export class BinPage extends ListPage {
  restore(label: string) {
    return this.button(`Restore ${label}`).click();
  }

  /** Opens an entry's side panel. */
  async open(label: string) {
    await this.rows.getByRole("link", { name: label, exact: true }).click();
    const panel = this.page.getByRole("dialog", { name: label, exact: true });
    await expect(panel).toBeVisible();
    return panel;
  }

  /** Types the confirmation into the purge's preview, and confirms. */
  async confirmPurge(button: string | RegExp) {
    await this.field("Type “purge” to confirm").fill("purge");
    await this.confirm(button);
  }
}
