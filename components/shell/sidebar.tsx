"use client";

import { clsx } from "clsx";
import { Eye, Search, Table2, type LucideIcon } from "lucide-react";
import { usePathname } from "next/navigation";
import { useState, useSyncExternalStore, type ReactNode } from "react";
import { Input } from "@/components/ui/input";
import { Kbd } from "@/components/ui/kbd";
import { Link } from "@/components/ui/link";
import { resourcePath } from "@/lib/records/paths";
import { AccountMenu } from "./account-menu";
import { Logo } from "./logo";
import { navItemsFor, type NavItem } from "./nav-items";
import { useResources } from "./resources";
import { useViewer } from "./viewer";

export interface SidebarProps {
  name?: string;
  /** Shown under the logo. */
  switcher?: ReactNode;
}

const mostWithoutFilter = 15;
// Hundreds of links would take the server longer than the page itself. Those below the fold follow in the browser.
const mostFromServer = 40;
const neverChanges = () => (): void => {};

export function Sidebar({
  name,
  switcher,
  onSearch,
  onShortcuts,
}: SidebarProps & Record<"onSearch" | "onShortcuts", () => void>): ReactNode {
  const items = navItemsFor(useViewer());
  const placed = (place: NavItem["place"]): ReactNode =>
    items.filter((item) => item.place === place).map((item) => <SidebarLink key={item.href} {...item} />);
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
        <ul className="px-2">{placed("top")}</ul>
        <Resources />
        <ul className="border-t p-2 empty:hidden">{placed("bottom")}</ul>
      </nav>
      <AccountMenu items={items.filter((item) => item.place === "account")} onShortcuts={onShortcuts} />
    </div>
  );
}

function Resources(): ReactNode {
  const resources = useResources();
  const [filter, setFilter] = useState("");
  const sought = filter.trim().toLowerCase();
  const most = useSyncExternalStore(
    neverChanges,
    () => Infinity,
    () => mostFromServer,
  );
  const shown = resources
    .filter((resource) => `${resource.label} ${resource.name}`.toLowerCase().includes(sought))
    .slice(0, most);
  const severalSchemas = resources.some((resource) => resource.schema !== resources[0]?.schema);
  return (
    <>
      {resources.length > mostWithoutFilter && (
        <Input
          type="search"
          aria-label="Filter resources"
          placeholder="Filter resources"
          value={filter}
          onChange={(event) => setFilter(event.target.value)}
          className="mx-2 mt-3 shrink-0"
        />
      )}
      <div className="min-h-0 flex-1 overflow-y-auto px-2 pb-2">
        {[...new Set(shown.map((resource) => resource.schema))].map((schema) => (
          <div key={schema}>
            <p className="truncate px-2 pt-4 pb-1 text-xs font-medium text-muted">
              {severalSchemas ? schema : "Resources"}
            </p>
            <ul>
              {shown
                .filter((resource) => resource.schema === schema)
                .map((resource) => (
                  <SidebarLink
                    key={resource.name}
                    label={resource.label}
                    href={resourcePath(resource.name)}
                    icon={resource.readOnly ? Eye : Table2}
                  />
                ))}
            </ul>
          </div>
        ))}
        {sought && shown.length === 0 && <p className="px-2 py-4 text-muted">No resource has that name.</p>}
      </div>
    </>
  );
}

function SidebarLink({ label, href, icon: Icon }: { label: string; href: string; icon: LucideIcon }): ReactNode {
  const path = usePathname();
  const current = path === href || path.startsWith(`${href}/`);
  return (
    <li>
      <Link
        href={href}
        aria-current={current ? "page" : undefined}
        className={clsx(
          "flex h-7.5 items-center gap-2 rounded-md px-2 -outline-offset-2 hover:bg-hover max-md:h-9",
          current && "bg-hover font-medium",
        )}
      >
        <Icon className={clsx("size-3.5 shrink-0", current ? "text-accent" : "text-muted")} />
        <span className="truncate">{label}</span>
      </Link>
    </li>
  );
}
