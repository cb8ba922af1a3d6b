import type { ReactNode } from "react";
import { Page } from "@/components/ui/page";
import { Tabs } from "@/components/ui/tabs";
import { can, type OperationName } from "@/lib/access/operations";
import type { Current } from "@/lib/core/current";

const tabs: { label: string; href: string; needs: OperationName }[] = [
  { label: "General", href: "/settings", needs: "settings.read" },
  { label: "Resources", href: "/settings/resources", needs: "resources.read" },
  { label: "Access", href: "/settings/access", needs: "resources.read" },
  { label: "Protection", href: "/settings/protection", needs: "protect.read" },
  { label: "Tenants", href: "/settings/tenants", needs: "tenants.read" },
  { label: "Webhooks", href: "/settings/webhooks", needs: "webhooks.read" },
];

export function SettingsPage({
  current,
  tab,
  wide,
  children,
}: {
  current: Current;
  tab: string;
  wide?: boolean;
  children: ReactNode;
}): ReactNode {
  const shown = tabs
    .filter(({ needs }) => can(current, needs))
    .map(({ label, href }) => ({ label, href, current: label === tab }));
  return (
    <Page title="Settings" width={wide ? "wide" : "narrow"}>
      <Tabs label="Settings" tabs={shown} />
      {children}
    </Page>
  );
}
