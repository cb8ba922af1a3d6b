import { test as base, expect, type BrowserContext, type BrowserContextOptions } from "@playwright/test";
import { Dashboard } from "../pages/dashboard";
import { install, password, type Installation, type Options, type people, type Setup } from "./installation";

export { expect };

type Role = "admin" | "manager" | "support" | "viewer";
type SignIn<Who> = (who: Who, browser?: BrowserContextOptions) => Promise<Dashboard>;

interface Fixtures {
  /** A browser of its own that has not signed in. Any error in its console fails the test. */
  visit: (url: string, browser?: BrowserContextOptions) => Promise<Dashboard>;
  /** Signs in to the demo. All tests share it, so each makes the records that it changes. */
  demo: SignIn<Role>;
  /** Salvage on a database in which `setup` has run. With options it gets a server of its own, which is slower. */
  attach: (setup: Setup, options?: Options) => Promise<Installation & { signIn: SignIn<keyof typeof people> }>;
}

export const demoUrl = process.env.SALVAGE_DEMO_URL ?? process.env.STARTED_DEMO_URL;

/** By server, user and time zone, so that a worker signs in once. The sign-in page also tells the server the zone. */
const cookies = new Map<string, Awaited<ReturnType<BrowserContext["cookies"]>>>();

export const test = base.extend<Fixtures, { reused: () => Promise<Installation> }>({
  reused: [
    async ({ browserName: _ }, use) => {
      let installation: Promise<Installation>;
      await use(() => (installation ??= install("")));
      await (await installation)?.close();
    },
    { scope: "worker" },
  ],

  async visit({ browser }, use) {
    const dashboards: Dashboard[] = [];
    await use(async (baseURL, options) => {
      const context = await browser.newContext({ baseURL, ...options });
      dashboards.push(new Dashboard(await context.newPage()));
      return dashboards.at(-1);
    });
    await Promise.all(dashboards.map(({ page }) => page.context().close()));
    expect(
      dashboards.flatMap(({ errors }) => errors),
      "errors in the browser's console",
    ).toEqual([]);
  },

  async demo({ visit }, use) {
    await use(async (role, browser) =>
      signedIn(await visit(demoUrl, browser), `demo ${role} ${browser?.timezoneId}`, (app) =>
        app.button(`Sign in as ${role}`).click(),
      ),
    );
  },

  async attach({ visit, reused }, use) {
    const [own, dashboards]: [Installation[], Dashboard[]] = [[], []];
    await use(async (setup, options) => {
      const installation = options ? await install(setup, options) : await reused();
      if (options) own.push(installation);
      else await installation.reset(setup);
      const signIn = async (who, browser) => {
        dashboards.push(await visit(installation.url, browser));
        return signedIn(dashboards.at(-1), `${installation.databaseUrl} ${who} ${browser?.timezoneId}`, (app) =>
          app.signInWith(`${who}@example.com`, password),
        );
      };
      return { ...installation, signIn };
    });
    // A page that outlived its server would report errors of the test's own making.
    await Promise.all(dashboards.map(({ page }) => page.close()));
    await Promise.all(own.map((installation) => installation.close()));
  },
});

async function signedIn(app: Dashboard, name: string, signIn: (app: Dashboard) => Promise<void>) {
  const context = app.page.context();
  if (cookies.has(name)) {
    await context.addCookies(cookies.get(name));
  } else {
    await app.goto("/sign-in");
    await signIn(app);
    await expect(app.heading).toHaveText("Overview");
    cookies.set(
      name,
      (await context.cookies()).filter((cookie) => cookie.httpOnly || cookie.name === "salvage-time-zone"),
    );
  }
  return app;
}
