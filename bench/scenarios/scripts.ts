import { gzipSync } from "node:zlib";
import type { Bench } from "../bench";
import { serve, signIn, withBrowser } from "../served";
import { accounts, fill } from "../tables";

const records = ["/r/accounts", "/r/accounts/1", "/r/accounts/1/edit", "/r/accounts/new", "/import/accounts"];
const others = ["/bin", "/activity", "/approvals", "/people", "/profile", "/settings", "/doctor"];

/** The compressed JavaScript that each route's own HTML asks for. */
export async function scripts(bench: Bench): Promise<void> {
  const served = await serve(bench, await bench.site(accounts("accounts", "flag") + fill("accounts", 100)));
  await withBrowser(async (browser) => {
    const context = await signIn(browser, served, "admin");
    for (const path of ["/", ...records, ...others, "/sign-in"]) {
      if (path === "/sign-in") await context.clearCookies();
      const html = await (await context.request.get(served.url + path, { failOnStatusCode: true })).text();
      const sources = [...html.matchAll(/<script src="([^"]+)"(?![^>]*noModule)/g)].map((match) => match[1]);
      let bytes = 0;
      for (const source of new Set(sources))
        bytes += gzipSync(await (await context.request.get(served.url + source)).body()).length;
      console.log(`${path}: ${Math.round(bytes / 1024)} kB`);
    }
  });
}
