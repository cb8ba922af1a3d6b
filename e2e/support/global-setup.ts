import { findOrInstallChromium } from "@/scripts/chromium.js";
import { serveDemo } from "@/test/serve";
import { testServer } from "@/test/server";

/** Starts what all workers share, and names it in the environment that they inherit. */
export default async function setUp() {
  const headed = process.argv.some((flag) => /^--(headed|debug|ui)/.test(flag));
  process.env.CHROMIUM_PATH = await findOrInstallChromium({ headed });
  if (process.env.SALVAGE_DEMO_URL) return;
  const server = await testServer();
  const demo = await serveDemo().catch(async (error) => {
    await server.stop();
    throw error;
  });
  process.env.TEST_DATABASE_URL = server.url;
  process.env.STARTED_DEMO_URL = demo.url;
  return async () => void (await Promise.all([demo.stop(), server.stop()]));
}
