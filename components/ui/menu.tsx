"use client";

import { clsx } from "clsx";
import { DropdownMenu } from "radix-ui";
import type { ComponentProps, ReactNode } from "react";
import { useHydrated } from "./use-hydrated";

export function Menu({ trigger, children }: { trigger: ReactNode; children: ReactNode }): ReactNode {
  // A closed menu is two dozen components, and its button is all that the server's HTML would show of them.
  if (!useHydrated()) return trigger;
  return (
    <DropdownMenu.Root modal={false}>
      <DropdownMenu.Trigger asChild>{trigger}</DropdownMenu.Trigger>
      <DropdownMenu.Portal>
        <DropdownMenu.Content
          align="end"
          sideOffset={4}
          collisionPadding={8}
          className="floating max-h-(--radix-popper-available-height) max-w-80 min-w-44 overflow-y-auto p-1 outline-none"
        >
          {children}
        </DropdownMenu.Content>
      </DropdownMenu.Portal>
    </DropdownMenu.Root>
  );
}

/** Give it `onSelect`, or `asChild` and a link. */
export function MenuItem({ className, ...props }: ComponentProps<typeof DropdownMenu.Item>): ReactNode {
  return (
    <DropdownMenu.Item
      className={clsx(
        "flex min-h-8 cursor-pointer items-center gap-2 rounded-md px-2 outline-none",
        "data-disabled:cursor-default data-disabled:opacity-50 data-highlighted:bg-hover",
        "[&_svg]:size-3.5 [&_svg]:shrink-0 [&_svg]:text-muted",
        className,
      )}
      {...props}
    />
  );
}

export function MenuSeparator(): ReactNode {
  return <DropdownMenu.Separator className="-mx-1 my-1 border-t" />;
}
