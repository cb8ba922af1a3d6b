"use client";

import { useRouter } from "next/navigation";
import { useState, type ReactNode } from "react";
import { transition } from "@/app/(dashboard)/r/[resource]/actions";
import { useBin } from "@/components/bin/bin-context";
import { ChangeButton, ChangeLink } from "@/components/shell/change-button";
import { useViewer } from "@/components/shell/viewer";
import { ActionButton } from "@/components/ui/action-button";
import { Button } from "@/components/ui/button";
import { ChevronDown, Copy, Download, Pencil, Trash2 } from "@/components/ui/icons";
import { Link } from "@/components/ui/link";
import { Menu, MenuItem } from "@/components/ui/menu";
import { useShortcuts } from "@/components/ui/use-shortcuts";
import { recordPath, resourcePath } from "@/lib/records/paths";
import type { RecordDetail } from "@/lib/records/record";
import type { OfferedAction } from "@/lib/records/types";
import type { OfferedTransition } from "@/lib/records/workflow";
import { recordExportPath } from "@/lib/transfer/paths";
import { ActionDialog } from "./action-dialog";

export function RecordActions({
  record,
  transitions,
}: {
  record: RecordDetail;
  transitions: OfferedTransition[];
}): ReactNode {
  const router = useRouter();
  const bin = useBin();
  const { readOnly } = useViewer();
  const [action, setAction] = useState<OfferedAction>();
  const { resource, key, label, writable, discarded } = record;
  const { name, may } = resource;
  const target = { resource, selection: { keys: [key] }, label };
  const editPath = `${recordPath(name, key)}/edit`;
  const discard = (): void => bin.discard(target, () => router.push(resourcePath(name)));
  const mayEdit = writable && may.update;
  const mayDiscard = writable && may.discard;
  const mayDuplicate = may.create && !discarded;
  const actions = writable ? resource.actions : [];
  useShortcuts({ e: mayEdit && !readOnly && (() => router.push(editPath)), d: mayDiscard && !readOnly && discard });

  return (
    <>
      {transitions.map((each) => (
        <ActionButton
          key={each.name}
          variant="primary"
          disabled={readOnly}
          action={() => transition({ resource: name, key, name: each.name })}
          onDone={({ batch }) => bin.changed(`${label} is now ${each.to.replaceAll("_", " ")}.`, batch)}
        >
          {each.label}
        </ActionButton>
      ))}
      {mayEdit && (
        <ChangeLink href={editPath}>
          <Pencil /> Edit
        </ChangeLink>
      )}
      {mayDiscard && (
        <ChangeButton onClick={discard}>
          <Trash2 /> Discard
        </ChangeButton>
      )}
      {(actions.length > 0 || mayDuplicate || may.export) && (
        <Menu
          trigger={
            <Button>
              More <ChevronDown />
            </Button>
          }
        >
          {actions.map((each) => (
            <MenuItem key={each.name} disabled={readOnly} onSelect={() => setAction(each)}>
              {each.label}
            </MenuItem>
          ))}
          {mayDuplicate && (
            <MenuItem asChild disabled={readOnly}>
              <Link href={`${resourcePath(name)}/new?${new URLSearchParams({ copy: key })}`}>
                <Copy /> Duplicate
              </Link>
            </MenuItem>
          )}
          {may.export && (
            <MenuItem asChild>
              <a href={recordExportPath(name, key)} download>
                <Download /> Export with related rows
              </a>
            </MenuItem>
          )}
        </Menu>
      )}
      {action && <ActionDialog action={action} target={target} onClose={() => setAction(undefined)} />}
    </>
  );
}
