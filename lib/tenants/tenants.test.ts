import { afterEach, expect, test, vi } from "vitest";
import { saveDefaults } from "@/lib/settings/installation";
import { preferencesFor, saveTenantSettings, surroundingsOf } from "@/lib/settings/tenant";
import { attach } from "@/test/salvage";
import { tenantOfHost } from "./hosts";
import { addTenant, changeTenant, removeTenant } from "./tenants";

afterEach(() => vi.unstubAllEnvs());

test("any host serves until there is a tenant, and then only the known ones", async () => {
  const { system, installation } = await attach("");
  const named = (host) =>
    tenantOfHost(installation, host).then(
      (tenant) => tenant?.name ?? "own",
      ({ code }) => code,
    );
  vi.stubEnv("SALVAGE_URL", "https://admin.example.com");
  expect(await named("anything.example.org")).toBe("own");

  await addTenant(system, { name: "Acme", externalId: "1", subdomain: "acme" });
  await addTenant(system, { name: "Birch", externalId: "2", domain: "Admin.Birch.example" });
  const expected = {
    "localhost:3000": "own",
    "[::1]:3000": "own",
    "admin.example.com": "own",
    "acme.localhost:3000": "Acme",
    "ACME.admin.example.com.": "Acme",
    "admin.birch.example:443": "Birch",
    "acme.example.org": "not-found",
    "x.acme.localhost": "not-found",
    "birch.localhost": "not-found",
    "": "not-found",
  };
  for (const [host, name] of Object.entries(expected)) expect(await named(host), host).toBe(name);
});

test("a taken host is refused on its field, and a tenant with people stays", async () => {
  const { system, as } = await attach("");
  const acme = await addTenant(system, { name: "Acme", externalId: "1", subdomain: "acme" });
  const birch = await addTenant(system, { name: "Birch", externalId: "2" });
  await expect(changeTenant(system, { id: birch.id, subdomain: "ACME" })).rejects.toMatchObject({
    details: { fields: { subdomain: 'The tenant Acme already has "acme".' } },
  });
  await as("viewer", { tenantId: acme.id });
  await expect(removeTenant(system, acme.id)).rejects.toThrow(/still has active people/);
  await removeTenant(system, birch.id);
});

test("a tenant's settings override the defaults, and are checked", async () => {
  const { system, installation, as, addTenant } = await attach("");
  const acme = await addTenant("Acme", "1");
  const manager = await as("manager", { tenantId: acme.id });
  await saveDefaults(system, { name: "Back office", currency: "usd", timeZone: "UTC", retentionDays: 30 });
  await saveTenantSettings(manager, { timeZone: "Europe/Berlin" });
  expect(await preferencesFor(installation, acme, (await surroundingsOf(installation)).preferences)).toEqual({
    name: "Acme",
    currency: "USD",
    timeZone: "Europe/Berlin",
  });

  for (const wrong of [{ accent: "red;}" }, { timeZone: "Mars/Base" }, { currency: "ZZZ" }, { retentionDays: -1 }]) {
    await expect(saveTenantSettings(manager, wrong)).rejects.toMatchObject({ code: "invalid" });
  }
});
