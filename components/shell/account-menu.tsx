"use client";

import { useTheme } from "next-themes";
import { startTransition, type ReactNode } from "react";
import { signOut } from "@/app/sign-in/actions";
import { Check, ChevronsUpDown, Keyboard, LogOut, Monitor, Moon, Sun } from "@/components/ui/icons";
import { Link } from "@/components/ui/link";
import { Menu, MenuItem, MenuSeparator } from "@/components/ui/menu";
import type { NavItem } from "./nav-items";
import { useViewer } from "./viewer";

const themes = [
  { name: "light", label: "Light", icon: Sun },
  { name: "dark", label: "Dark", icon: Moon },
  { name: "system", label: "Match the system", icon: Monitor },
];

export function AccountMenu({ items, onShortcuts }: { items: NavItem[]; onShortcuts: () => void }): ReactNode {
  const viewer = useViewer();
  const { theme, setTheme } = useTheme();
  return (
    <Menu
      trigger={
        <button
          type="button"
          className="flex items-center gap-2.5 border-t px-4 py-2.5 text-left -outline-offset-2 hover:bg-hover"
        >
          <span
            aria-hidden
            className="grid size-7 shrink-0 place-items-center rounded-full bg-accent-soft font-medium text-accent uppercase"
          >
            {[...viewer.name][0]}
          </span>
          <span className="min-w-0 flex-1">
            <span className="sr-only">Account: </span>
            <span className="block truncate font-medium">{viewer.name}</span>
            <span className="block text-xs text-muted capitalize">{viewer.role}</span>
          </span>
          <ChevronsUpDown className="size-3.5 text-muted" />
        </button>
      }
    >
      {items.map((item) => (
        <MenuItem key={item.href} asChild>
          <Link href={item.href}>
            <item.icon /> {item.label}
          </Link>
        </MenuItem>
      ))}
      <MenuItem onSelect={onShortcuts}>
        <Keyboard /> Keyboard shortcuts
      </MenuItem>
      <MenuSeparator />
      {themes.map((choice) => (
        <MenuItem
          key={choice.name}
          role="menuitemradio"
          aria-checked={theme === choice.name}
          onSelect={() => setTheme(choice.name)}
        >
          <choice.icon /> {choice.label} {theme === choice.name && <Check className="ml-auto" />}
        </MenuItem>
      ))}
      <MenuSeparator />
      <MenuItem onSelect={() => startTransition(async () => void (await signOut()))}>
        <LogOut /> Sign out
      </MenuItem>
    </Menu>
  );
}
