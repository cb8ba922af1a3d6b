import { Lock } from "lucide-react";
import type { ReactNode } from "react";
import { BinProvider } from "@/components/bin/bin-provider";
import { ResourcesProvider } from "@/components/shell/resources";
import { Shell } from "@/components/shell/shell";
import { TenantSwitcher } from "@/components/shell/tenant-switcher";
import { ViewerProvider } from "@/components/shell/viewer";
import { can } from "@/lib/access/operations";
import { visibleResources } from "@/lib/access/resources";
import { readSetting } from "@/lib/config/settings";
import { actorOf, roleOf } from "@/lib/context/current";
import { page, visit } from "@/lib/context/request";
import { listTenants } from "@/lib/tenants/tenants";

export default page(async (current, { children }: { children: ReactNode }) => {
  const { installation, timeZone } = current;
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
  const banner = readOnly && (
    <p role="status" className="flex shrink-0 gap-2 border-b bg-warning-soft px-4 py-2 wrap-anywhere md:px-6">
      <Lock className="mt-0.75 size-3.5 shrink-0 text-warning" />
      Salvage is in read-only mode, so nothing can be changed. {mode.on && mode.message}
    </p>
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
