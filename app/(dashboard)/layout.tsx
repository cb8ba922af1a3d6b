import { Lock } from "lucide-react";
import type { ReactNode } from "react";
import { BinProvider } from "@/components/bin/bin-provider";
import { Banner, ClosedTables } from "@/components/shell/banner";
import { ResourcesProvider } from "@/components/shell/resources";
import { Shell } from "@/components/shell/shell";
import { TenantSwitcher } from "@/components/shell/tenant-switcher";
import { ViewerProvider } from "@/components/shell/viewer";
import { can } from "@/lib/access/operations";
import { visibleResources } from "@/lib/access/resources";
import { readSetting } from "@/lib/config/settings";
import { actorOf, roleOf } from "@/lib/core/current";
import { installationOf } from "@/lib/door/installation";
import { page, visit } from "@/lib/runtime/request";
import { listTenants } from "@/lib/tenants/tenants";

export default page(async (current, { children }: { children: ReactNode }) => {
  const { timeZone } = current;
  const installation = installationOf(current);
  const [catalog, mode] = await Promise.all([
    installation.catalog({ recent: true }),
    readSetting(installation.db, "readOnly"),
  ]);
  const readOnly = mode.on || installation.forcedReadOnly;
  const viewer = { name: current.user?.name ?? "", email: actorOf(current), role: roleOf(current), timeZone, readOnly };
  const resources = visibleResources(current, catalog).map(({ name, label, noun, schema, strategy }) => ({
    name,
    label,
    schema,
    noun,
    readOnly: strategy === "read-only",
  }));
  const banner = (
    <>
      {readOnly && (
        <Banner icon={Lock}>Salvage is in read-only mode, so nothing can be changed. {mode.on && mode.message}</Banner>
      )}
      {can(current, "reach.everyTable") && <ClosedTables closed={catalog.closed} />}
    </>
  );
  const { origin, preferences } = await visit();
  const tenants = can(current, "tenants.read") && !origin.tenant ? await listTenants(current) : [];
  const switcher = tenants.length > 0 && (
    <TenantSwitcher tenants={tenants.map(({ id, name }) => ({ id, name }))} chosen={current.tenant?.id ?? ""} />
  );
  return (
    <ViewerProvider
      viewer={{ ...viewer, currency: preferences.currency, approvals: Boolean(installation.config.approvals) }}
    >
      {preferences.accent && <style>{`html:root { --brand: ${preferences.accent} }`}</style>}
      <ResourcesProvider resources={resources}>
        <BinProvider>
          <Shell banner={banner} name={preferences.name} switcher={switcher}>
            {children}
          </Shell>
        </BinProvider>
      </ResourcesProvider>
    </ViewerProvider>
  );
});
