import { cookies } from "next/headers";
import type { ReactNode } from "react";
import { BinProvider } from "@/components/bin/bin-provider";
import { Banner, ClosedTables } from "@/components/shell/banner";
import { ResourcesProvider } from "@/components/shell/resources";
import { Shell } from "@/components/shell/shell";
import { readSidebarState, sidebarCookie } from "@/components/shell/sidebar-state";
import { TenantSwitcher } from "@/components/shell/tenant-switcher";
import { ViewerProvider } from "@/components/shell/viewer";
import { Lock } from "@/components/ui/icons";
import { can } from "@/lib/access/operations";
import { actorOf, roleOf, userOf } from "@/lib/core/current";
import { installationOf } from "@/lib/door/installation";
import { catalogFor } from "@/lib/door/request-catalog";
import { packedResources } from "@/lib/records/known-resources";
import { page, visit } from "@/lib/runtime/request";
import { listTenants } from "@/lib/tenants/tenants";

export default page(async (current, { children }: { children: ReactNode }) => {
  const { timeZone } = current;
  const installation = installationOf(current);
  const catalog = await catalogFor(current);
  const { origin, preferences, readOnly: mode, hasTenants } = await visit();
  const readOnly = mode.on || installation.forcedReadOnly;
  const viewer = { name: current.user?.name ?? "", email: actorOf(current), role: roleOf(current), timeZone, readOnly };
  const cookie = sidebarCookie(userOf(current).id);
  const remembered = { cookie, state: readSidebarState((await cookies()).get(cookie)?.value) };
  const banner = (
    <>
      {readOnly && (
        <Banner icon={Lock}>Salvage is in read-only mode, so nothing can be changed. {mode.on && mode.message}</Banner>
      )}
      {can(current, "reach.everyTable") && <ClosedTables closed={catalog.closed} />}
    </>
  );
  const tenants = hasTenants && can(current, "tenants.read") && !origin.tenant ? await listTenants(current) : [];
  const switcher = tenants.length > 0 && (
    <TenantSwitcher tenants={tenants.map(({ id, name }) => ({ id, name }))} chosen={current.tenant?.id ?? ""} />
  );
  return (
    <ViewerProvider
      viewer={{ ...viewer, currency: preferences.currency, approvals: Boolean(installation.config.approvals) }}
    >
      {preferences.accent && <style>{`html:root { --brand: ${preferences.accent} }`}</style>}
      <ResourcesProvider packed={packedResources(current, catalog)}>
        <BinProvider>
          <Shell banner={banner} name={preferences.name} switcher={switcher} remembered={remembered}>
            {children}
          </Shell>
        </BinProvider>
      </ResourcesProvider>
    </ViewerProvider>
  );
});
