"use client";

import { usePathname } from "next/navigation";
import type { ReactNode } from "react";
import { Search } from "@/components/ui/icons";
import { Kbd } from "@/components/ui/kbd";
import { AccountMenu } from "./account-menu";
import { Logo } from "./logo";
import { navItemsFor, type NavItem } from "./nav-items";
import { ResourceLinks } from "./resource-links";
import { SidebarLink } from "./sidebar-link";
import type { Arrangement } from "./use-sidebar";
import { useViewer } from "./viewer";

export interface SidebarProps {
  name?: string;
  /** Shown under the logo. */
  switcher?: ReactNode;
}

interface Props extends SidebarProps, Record<"onSearch" | "onShortcuts", () => void> {
  arrangement: Arrangement;
}

export function Sidebar({ name, switcher, arrangement, onSearch, onShortcuts }: Props): ReactNode {
  const path = usePathname();
  const items = navItemsFor(useViewer());
  const placed = (place: NavItem["place"]): ReactNode =>
    items
      .filter((item) => item.place === place)
      .map((item) => <SidebarLink key={item.href} {...item} current={`${path}/`.startsWith(`${item.href}/`)} />);
  return (
    <div className="flex h-full flex-col">
      <div className="flex h-13 shrink-0 items-center px-4">
        <Logo name={name} />
      </div>
      {switcher}
      <button
        type="button"
        onClick={onSearch}
        className="mx-2 mb-2 flex h-8 shrink-0 items-center gap-2 rounded-md border bg-canvas pr-1.5 pl-2 text-muted hover:text-ink max-md:hidden"
      >
        <Search className="size-3.5" /> <span className="mr-auto">Go to…</span> <Kbd>Ctrl K</Kbd>
      </button>
      <nav aria-label="Main" className="flex min-h-0 flex-1 flex-col">
        <ul className="px-2 pb-1">{placed("top")}</ul>
        <ResourceLinks arrangement={arrangement} />
        <ul className="border-t p-2 empty:hidden">{placed("bottom")}</ul>
      </nav>
      <AccountMenu items={items.filter((item) => item.place === "account")} onShortcuts={onShortcuts} />
    </div>
  );
}
