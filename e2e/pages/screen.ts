import { expect, type Page } from "@playwright/test";

/** What every screen has. Elements are found as a user finds them: by role and label. */
export class Screen {
  constructor(readonly page: Page) {}

  get heading() {
    return this.page.getByRole("heading", { level: 1 });
  }

  get main() {
    return this.page.getByRole("main");
  }

  /** The dialog or panel on top. */
  get dialog() {
    return this.page.getByRole("dialog").last();
  }

  /** The dialog, panel or menu on top. */
  get popup() {
    return this.page.getByRole("dialog").or(this.page.getByRole("menu")).last();
  }

  button(name: string | RegExp) {
    return this.page.getByRole("button", { name, exact: true });
  }

  link(name: string | RegExp) {
    return this.page.getByRole("link", { name, exact: true });
  }

  field(label: string | RegExp) {
    return this.page.getByLabel(label, { exact: true });
  }

  section(name: string | RegExp) {
    return this.page.getByRole("region", { name, exact: true });
  }

  toast(text: string | RegExp) {
    return this.section(/^Notifications/)
      .locator("li")
      .filter({ hasText: text });
  }

  /** Gives each field its value, by label: typed, chosen from a list, or sought in a picker. */
  async fill(values: Record<string, string>) {
    for (const [label, value] of Object.entries(values)) {
      const field = this.field(label);
      const tag = await field.evaluate((element) => element.tagName);
      if (tag === "SELECT") await field.selectOption(value);
      else if (tag !== "BUTTON") await field.fill(value);
      else {
        await field.click();
        await this.page.getByPlaceholder("Search by title or key").fill(value);
        await this.page.getByRole("listbox").getByRole("option", { name: value }).first().click();
      }
    }
  }

  async choose(menu: string | RegExp, item: string) {
    await this.button(menu).click();
    await this.page.getByRole("menu").getByText(item, { exact: true }).click();
  }

  /** Presses the dialog's button of that name, and waits for the dialog to close. */
  async confirm(name: string | RegExp) {
    const button = this.dialog.getByRole("button", { name, exact: true });
    await button.click();
    await expect(button).toBeHidden();
  }
}
