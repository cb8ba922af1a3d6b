import { expect } from "@playwright/test";
import { Screen } from "./screen";

/** A record's page, and its form. */
export class RecordPage extends Screen {
  get key() {
    return decodeURIComponent(new URL(this.page.url()).pathname.split("/")[3]);
  }

  get timeline() {
    return this.section("Timeline").getByRole("listitem");
  }

  /** What the page shows for a field. */
  value(label: string) {
    return this.section("Fields")
      .getByRole("term")
      .filter({ has: this.page.getByText(label, { exact: true }) })
      .locator("+ dd");
  }

  /** Fills in the edit form, saves it, and ends on the record's page. */
  async save(values: Record<string, string> = {}) {
    await this.fill(values);
    await this.button("Save changes").click();
    await expect(this.section("Fields")).toBeVisible();
  }

  async discard() {
    await this.button("Discard").click();
    await this.confirm(/^Discard \d/);
  }
}
