import { expect } from "@playwright/test";
import { Screen } from "./screen";

export class ListPage extends Screen {
  get rows() {
    return this.main.locator("tbody > tr");
  }

  /** Such as "275 artists". */
  get total() {
    return this.page.getByRole("navigation", { name: "Pages" }).getByRole("status");
  }

  get selection() {
    return this.section("Selection");
  }

  row(text: string | RegExp) {
    return this.rows.filter({ hasText: text });
  }

  /** The cells under a heading, from top to bottom. */
  async column(heading: string) {
    const headings = await this.main.getByRole("columnheader").allTextContents();
    expect(headings).toContain(heading);
    return this.rows.locator(`> td:nth-child(${headings.indexOf(heading) + 1})`);
  }

  async search(text: string) {
    await this.main.getByRole("searchbox").fill(text);
    await expect(this.page).toHaveURL((url) => (url.searchParams.get("q") ?? "") === text);
  }

  /** `values` are by the label of their input. */
  async filter(subject: string, condition: string, values: Record<string, string> = {}) {
    await this.button("Filter").click();
    await this.field("Filter by").selectOption({ label: subject });
    await this.field("Condition").selectOption({ label: condition });
    await this.fill(values);
    await this.andLoad(() => this.button("Apply").click());
  }

  sortBy(heading: string) {
    return this.andLoad(() =>
      this.main.getByRole("columnheader").getByRole("button", { name: heading, exact: true }).click(),
    );
  }

  turnTo(page: "First" | "Previous" | "Next" | "Last") {
    return this.andLoad(() => this.button(`${page} page`).click());
  }

  async select(...labels: string[]) {
    for (const label of labels) await this.field(`Select ${label}`).check();
  }

  async selectAllMatching() {
    await this.field("Select all on this page").check();
    await this.button(/^Select all .* matching$/).click();
  }

  bulk(action: string) {
    return this.selection.getByRole("button", { name: action, exact: true }).click();
  }

  /** Discards one row as the preview proposes. */
  async discard(label: string) {
    await this.button(`Discard ${label}`).click();
    await this.confirm(/^Discard \d/);
  }

  /** The address changes when the new rows are shown. */
  private async andLoad(change: () => Promise<void>) {
    const before = this.page.url();
    await change();
    await expect(this.page).not.toHaveURL(before);
  }
}
