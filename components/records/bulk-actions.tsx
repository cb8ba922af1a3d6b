"use client";

import { lazy, Suspense, useState, type ReactNode } from "react";
import { useBin } from "@/components/bin/bin-context";
import { ChangeButton } from "@/components/shell/change-button";
import { ChevronDown, Pencil, Trash2 } from "@/components/ui/icons";
import { Menu, MenuItem } from "@/components/ui/menu";
import type { OfferedAction, ResourceView } from "@/lib/records/types";
import { ActionDialog } from "./action-dialog";
import type { Target } from "./target";

// It brings zod, which a list has no other use for.
const BulkEditDialog = lazy(() => import("./bulk-edit-dialog"));

export function BulkActions({
  resource,
  target,
  onDone,
}: {
  resource: ResourceView;
  target: Target;
  onDone: () => void;
}): ReactNode {
  const bin = useBin();
  // The target is fixed when a dialog opens, so that it acts on what the user saw.
  const [open, setOpen] = useState<{ target: Target; action?: OfferedAction }>();
  const closing = { onDone, onClose: () => setOpen(undefined) };
  return (
    <>
      {resource.actions.length > 0 && (
        <Menu
          trigger={
            <ChangeButton size="small">
              Actions <ChevronDown />
            </ChangeButton>
          }
        >
          {resource.actions.map((action) => (
            <MenuItem key={action.name} onSelect={() => setOpen({ target, action })}>
              {action.label}
            </MenuItem>
          ))}
        </Menu>
      )}
      {resource.may.update && (
        <ChangeButton size="small" onClick={() => setOpen({ target })}>
          <Pencil /> Edit
        </ChangeButton>
      )}
      {resource.may.discard && (
        <ChangeButton size="small" onClick={() => bin.discard(target, onDone)}>
          <Trash2 /> Discard
        </ChangeButton>
      )}
      {open?.action && <ActionDialog action={open.action} target={open.target} {...closing} />}
      <Suspense>
        {open && !open.action && <BulkEditDialog target={open.target} fields={resource.fields} {...closing} />}
      </Suspense>
    </>
  );
}
