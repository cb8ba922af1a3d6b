import type { Locator, Page } from "@playwright/test";
import type { Bench } from "../bench";
import { Samples } from "../measure";
import { musicShop } from "../music";
import { builds } from "../release";
import { serve, signIn, withBrowser } from "../served";

/** Someone looks at a list for a moment before they click. */
const lookingMs = 700;

const cellOfRow = (page: Page, row: number): Locator => page.locator("tbody tr").nth(row).locator("td").nth(2);

const clicks: Record<string, { target(page: Page): Locator; hoverMs?: number; shows: "rows" | "record" }> = {
  "a heading, to sort": { target: (page) => page.getByRole("button", { name: "Milliseconds" }), shows: "rows" },
  "the next page": { target: (page) => page.getByRole("button", { name: "Next page" }), shows: "rows" },
  "a row that the pointer has not rested on": { target: (page) => cellOfRow(page, 0), shows: "record" },
  "a row after 300 ms under the pointer": { target: (page) => cellOfRow(page, 1), hoverMs: 300, shows: "record" },
};

/** In Chromium, from a click in a list until the new content has been painted. */
export async function clicksInChromium(bench: Bench): Promise<void> {
  const shop = await musicShop(bench);
  const samples = new Samples();
  await withBrowser(async (browser) => {
    const tabs = new Map<string, Page>();
    for (const [build, folder] of await builds()) {
      const site = await bench.installed(shop, {}, folder);
      await site.vacuumAndCheckpoint();
      const served = await serve(bench, site);
      const context = await signIn(browser, served, "admin");
      // A server is warm after a few hundred pages.
      for (let turn = 0; turn < 200; turn++)
        for (const path of ["/r/track", "/r/track/1"]) await context.request.get(served.url + path);
      const page = context.pages()[0] as Page;
      await page.goto(`${served.url}/r/track`);
      tabs.set(build, page);
    }
    for (let turn = -3; turn < 20; turn++) {
      for (const [name, { target, hoverMs, shows }] of Object.entries(clicks)) {
        for (const [build, page] of tabs) {
          await page.mouse.move(0, 0);
          await page.waitForTimeout(lookingMs);
          if (hoverMs)
            await target(page)
              .hover()
              .then(() => page.waitForTimeout(hoverMs));
          const ms = await target(page).evaluate(timeClick, shows);
          if (turn >= 0) samples.add(`${name} ${build}`, ms);
          await page.waitForTimeout(200);
          await page.mouse.move(0, 0);
          await page
            .getByRole("navigation", { name: "Main" })
            .getByRole("link", { name: "Tracks", exact: true })
            .dispatchEvent("click");
          await page.waitForURL("**/r/track");
        }
      }
    }
  });
  for (const name of Object.keys(clicks))
    samples.compare(`${name}, against 0.1.0`, `${name} today`, `${name} release`, 0.5);
}

/** Runs in the browser. */
function timeClick(target: HTMLElement, shows: "rows" | "record"): Promise<number> {
  const firstRow = (): string | undefined => document.querySelector("tbody tr")?.textContent;
  const before = firstRow();
  const isShown = (): boolean =>
    shows === "record" ? document.querySelector('section[aria-label="Fields"]') !== null : firstRow() !== before;
  return new Promise((resolve) => {
    const began = performance.now();
    const watch = new MutationObserver(() => {
      if (!isShown()) return;
      watch.disconnect();
      // A task that a frame posts runs once that frame is painted.
      requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - began)));
    });
    watch.observe(document.body, { childList: true, subtree: true, characterData: true });
    target.click();
  });
}
