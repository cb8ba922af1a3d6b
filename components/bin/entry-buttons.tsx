"use client";

import { useTransition, type ComponentProps, type ReactNode } from "react";
import { releaseEntries } from "@/app/(dashboard)/bin/actions";
import { ChangeButton } from "@/components/shell/change-button";
import { useMay } from "@/components/shell/resources";
import { useViewer } from "@/components/shell/viewer";
import { ActionButton } from "@/components/ui/action-button";
import { Flame, Scale, Undo2 } from "@/components/ui/icons";
import { roleCan } from "@/lib/access/operations";
import { useBin, type Entries } from "./bin-context";

type Props = ComponentProps<typeof ChangeButton> & { entries: Entries; onDone?: () => void };

/** One click, with no confirmation: a restore loses nothing. It takes the permission to discard from one of `tables`. */
export function RestoreButton({
  entries,
  tables,
  onDone,
  children = "Restore",
  ...props
}: Props & { tables: string[] }): ReactNode {
  const may = useMay();
  const bin = useBin();
  const [pending, startTransition] = useTransition();
  if (!tables.some((table) => may(table, "discard"))) return null;
  return (
    <ChangeButton {...props} pending={pending} onClick={() => startTransition(() => bin.restore(entries).then(onDone))}>
      {!pending && <Undo2 />} {children}
    </ChangeButton>
  );
}

/** For a record that went with another. Its preview says which parents it needs. */
export function RestoreAloneButton({
  table,
  recordKey: key,
  label,
  children,
}: Record<"table" | "recordKey" | "label", string> & { children: ReactNode }): ReactNode {
  const may = useMay();
  const bin = useBin();
  const part = { selection: { records: [{ table, key }] }, label, remedies: { withParents: true } };
  return may(table, "discard") && <ChangeButton onClick={() => bin.confirmRestore(part)}>{children}</ChangeButton>;
}

/** What only an admin does to entries. */
export function AdminButtons({ entries, onDone, held, size }: Props & { held: "all" | "some" | "none" }): ReactNode {
  const bin = useBin();
  const { role, readOnly } = useViewer();
  if (!roleCan(role, "bin.hold") || !roleCan(role, "bin.purge")) return null;
  return (
    <>
      {held !== "none" && (
        <ActionButton
          size={size}
          disabled={readOnly}
          action={() => releaseEntries(entries.selection)}
          done={`Lifted the legal hold on ${entries.label}.`}
        >
          <Scale /> Lift the hold
        </ActionButton>
      )}
      {held !== "all" && (
        <>
          <ChangeButton size={size} onClick={() => bin.hold(entries)}>
            <Scale /> Hold
          </ChangeButton>
          <ChangeButton size={size} variant="danger-quiet" onClick={() => bin.purge(entries, onDone)}>
            <Flame /> Purge now
          </ChangeButton>
        </>
      )}
    </>
  );
}

export function EmptyBinButton(): ReactNode {
  const bin = useBin();
  return (
    <ChangeButton
      variant="danger-quiet"
      onClick={() => bin.purge({ selection: { filter: {} }, label: "everything in the bin" })}
    >
      Empty bin
    </ChangeButton>
  );
}
