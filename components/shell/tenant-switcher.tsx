"use client";

import { startTransition, type ReactNode } from "react";
import { chooseTenant } from "@/app/(dashboard)/settings/tenants/actions";
import { Button } from "@/components/ui/button";
import { Building2, Check, ChevronsUpDown } from "@/components/ui/icons";
import { Menu, MenuItem } from "@/components/ui/menu";

export function TenantSwitcher({
  tenants,
  chosen,
}: {
  tenants: { id: string; name: string }[];
  chosen: string;
}): ReactNode {
  const choices = [{ id: "", name: "All tenants" }, ...tenants];
  return (
    <Menu
      trigger={
        <Button className="mx-2 mb-2 font-normal" size="small">
          <Building2 className="text-muted" />
          <span className="sr-only">Tenant: </span>
          <span className="flex-1 truncate text-left">{choices.find(({ id }) => id === chosen)?.name}</span>
          <ChevronsUpDown className="text-muted" />
        </Button>
      }
    >
      {choices.map(({ id, name }) => (
        <MenuItem
          key={id}
          role="menuitemradio"
          aria-checked={id === chosen}
          onSelect={() => startTransition(async () => void (await chooseTenant(id)))}
        >
          {name} {id === chosen && <Check className="ml-auto" />}
        </MenuItem>
      ))}
    </Menu>
  );
}
