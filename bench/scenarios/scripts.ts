import type { Page } from "@playwright/test";
import type { Bench } from "../bench";
import { serve, signIn, withBrowser } from "../served";
import { accounts, fill } from "../tables";

const records = ["/r/accounts", "/r/accounts/1", "/r/accounts/1/edit", "/r/accounts/new", "/import/accounts"];
const others = ["/bin", "/activity", "/approvals", "/people", "/profile", "/settings", "/doctor"];

/** The compressed JavaScript that a browser loads for each route, as the first page that it opens. */
export async function scripts(bench: Bench): Promise<void> {
  const served = await serve(bench, await bench.site(accounts("accounts", "flag") + fill("accounts", 100)));
  await withBrowser(async (browser) => {
    const context = await signIn(browser, served, "admin");
    const page = context.pages()[0] as Page;
    for (const path of ["/", ...records, ...others, "/sign-in"]) {
      if (path === "/sign-in") await context.clearCookies();
      await page.goto(served.url + path, { waitUntil: "networkidle" });
      const bytes = await page.evaluate(scriptBytes);
      console.log(`${path}: ${Math.round(bytes / 1000)} kB`);
    }
  });
}

/** Runs in the browser. A script from its cache counts with the size that it was sent in. */
function scriptBytes(): number {
  const loaded = performance.getEntriesByType("resource") as PerformanceResourceTiming[];
  return loaded.filter(({ name }) => name.endsWith(".js")).reduce((sum, each) => sum + each.encodedBodySize, 0);
}
