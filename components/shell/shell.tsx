"use client";

import { Dialog } from "radix-ui";
import { useState, type ReactNode } from "react";
import { IconButton } from "@/components/ui/button";
import { Menu as MenuIcon, Search } from "@/components/ui/icons";
import { useShortcuts } from "@/components/ui/use-shortcuts";
import { Logo } from "./logo";
import { Palette } from "./palette";
import { ShortcutsDialog } from "./shortcuts-dialog";
import { Sidebar, type SidebarProps } from "./sidebar";
import type { SidebarState } from "./sidebar-state";
import { useSidebar } from "./use-sidebar";

interface Props extends SidebarProps {
  /** The sidebar's cookie, and what it held. */
  remembered: { cookie: string; state: SidebarState };
  banner?: ReactNode;
  children: ReactNode;
}

export function Shell({ remembered, banner, children, ...given }: Props): ReactNode {
  const sidebar = { ...given, arrangement: useSidebar(remembered.cookie, remembered.state) };
  const [drawerOpen, setDrawerOpen] = useState(false);
  const [overlay, setOverlay] = useState<"palette" | "shortcuts">();
  const openers = { onSearch: () => setOverlay("palette"), onShortcuts: () => setOverlay("shortcuts") };
  useShortcuts({ "mod+k": openers.onSearch, "?": openers.onShortcuts });
  return (
    <div className="flex h-dvh max-md:flex-col">
      <a href="#main" className="floating fixed top-2 left-2 px-3 py-2 not-focus:sr-only">
        Skip to content
      </a>
      <aside className="w-60 shrink-0 border-r bg-subtle max-md:hidden">
        <Sidebar {...sidebar} {...openers} />
      </aside>
      <header className="flex h-12 shrink-0 items-center gap-2 border-b bg-subtle px-3 md:hidden">
        <Dialog.Root open={drawerOpen} onOpenChange={setDrawerOpen}>
          <Dialog.Trigger asChild>
            <IconButton label="Open the menu">
              <MenuIcon />
            </IconButton>
          </Dialog.Trigger>
          <Dialog.Portal>
            <Dialog.Overlay className="fixed inset-0 z-40 bg-black/40" />
            <Dialog.Content
              aria-describedby={undefined}
              // Otherwise the filter takes the focus, and a phone's keyboard covers the menu.
              onOpenAutoFocus={(event) => {
                event.preventDefault();
                if (event.target instanceof HTMLElement) event.target.focus();
              }}
              className="fixed inset-y-0 left-0 z-40 w-72 border-r bg-subtle outline-none"
              onClick={(event) => setDrawerOpen(!(event.target instanceof Element && event.target.closest("a")))}
            >
              <Dialog.Title className="sr-only">Menu</Dialog.Title>
              <Sidebar {...sidebar} {...openers} />
            </Dialog.Content>
          </Dialog.Portal>
        </Dialog.Root>
        <Logo name={sidebar.name} />
        <IconButton label="Go to…" className="ml-auto" onClick={openers.onSearch}>
          <Search />
        </IconButton>
      </header>
      <main id="main" className="flex min-h-0 min-w-0 flex-1 flex-col">
        {banner}
        {children}
      </main>
      {overlay === "palette" && <Palette onClose={() => setOverlay(undefined)} />}
      {overlay === "shortcuts" && <ShortcutsDialog onClose={() => setOverlay(undefined)} />}
    </div>
  );
}
