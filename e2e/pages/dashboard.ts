import AxeBuilder from "@axe-core/playwright";
import { expect, type Locator, type Page } from "@playwright/test";
import { recordPath, resourcePath } from "@/lib/records/paths";
import { BinPage } from "./bin-page";
import { ListPage } from "./list-page";
import { RecordPage } from "./record-page";
import { Screen } from "./screen";

/** One user's browser, and the way to each screen. */
export class Dashboard extends Screen {
  readonly errors: string[] = [];

  constructor(page: Page) {
    super(page);
    page.on("pageerror", (error) => this.errors.push(`${page.url()}: ${error.message}`));
    page.on("console", (message) => {
      // The browser itself logs each answer that is no success, such as a page that is rightly not found.
      if (message.type() === "error" && !/status of 4\d\d/.test(message.text()))
        this.errors.push(`${page.url()}: ${message.text()}`);
    });
  }

  get menu() {
    return this.page.getByRole("navigation", { name: "Main" });
  }

  /** Waits for the page's scripts too, without which a click would do nothing. */
  async goto(path: string) {
    const response = await this.page.goto(path);
    await this.page.locator("html[data-ready]").waitFor({ state: "attached" });
    return response;
  }

  async signInWith(email: string, password: string) {
    await this.field("Email").fill(email);
    await this.field("Password").fill(password);
    await this.button("Sign in").click();
  }

  async list(resource: string, params?: Record<string, string>) {
    await this.goto(resourcePath(resource, params));
    return new ListPage(this.page);
  }

  async record(resource: string, key: string | number) {
    await this.goto(recordPath(resource, String(key)));
    return new RecordPage(this.page);
  }

  async edit(resource: string, key: string | number) {
    await this.goto(`${recordPath(resource, String(key))}/edit`);
    return new RecordPage(this.page);
  }

  /** Fills in the form for a new record, by label, and ends on the record's page. */
  async create(resource: string, values: Record<string, string>) {
    await this.goto(`${resourcePath(resource)}/new`);
    const record = new RecordPage(this.page);
    await record.fill(values);
    await this.button(/^Create /).click();
    await expect(record.section("Fields")).toBeVisible();
    return record;
  }

  async bin(params: Record<string, string> = {}) {
    await this.goto(`/bin?${new URLSearchParams(params)}`);
    return new BinPage(this.page);
  }

  /** Clicks, and gives the text of the file that the browser then saves. */
  async download(control: Locator) {
    const [download] = await Promise.all([this.page.waitForEvent("download"), control.click()]);
    return Buffer.concat(await (await download.createReadStream()).toArray()).toString();
  }

  /** Runs axe on the page or a part of it, in the light and the dark theme. */
  async expectAccessible(part = this.page.locator("html")) {
    await part.evaluate((element) => element.setAttribute("data-axe", ""));
    for (const theme of ["dark", "light"] as const) {
      await this.page.emulateMedia({ colorScheme: theme });
      await expect(this.page.locator("html")).toContainClass(theme);
      // Only colours differ between the themes.
      const axe = new AxeBuilder({ page: this.page })
        .include("[data-axe]")
        .setLegacyMode()
        .options({ resultTypes: ["violations"] });
      const { violations } = await (theme === "dark" ? axe.withRules("color-contrast") : axe).analyze();
      const serious = violations
        .filter(({ impact }) => impact === "serious" || impact === "critical")
        .flatMap(({ id, nodes }) =>
          nodes.slice(0, 3).map(({ html, failureSummary }) => `${id}: ${html} ${failureSummary}`),
        );
      expect.soft(serious, `${this.page.url()} in the ${theme} theme`).toEqual([]);
    }
    await part.evaluate((element) => element.removeAttribute("data-axe"));
  }
}
