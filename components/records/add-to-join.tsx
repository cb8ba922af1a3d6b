"use client";

import { useRouter } from "next/navigation";
import { useState, useTransition, type ReactNode } from "react";
import { toast } from "sonner";
import { create } from "@/app/(dashboard)/r/[resource]/actions";
import { useBin } from "@/components/bin/bin-context";
import { RecordSearch } from "@/components/fields/record-search";
import { ChangeButton } from "@/components/shell/change-button";
import { useMay } from "@/components/shell/resources";
import { attempt } from "@/components/ui/attempt";
import { Plus } from "@/components/ui/icons";
import { Popover } from "@/components/ui/popover";
import { uncapitalised } from "@/lib/catalog/words";
import type { Join } from "@/lib/records/join";
import type { Picked } from "@/lib/records/pick";

type Props = NonNullable<Join["add"]> & Record<"table" | "label" | "noun", string>;

/** Adds to a many-to-many list, by creating a row of its join table. */
export function AddToJoin({ table, label, noun, column, settled }: Props): ReactNode {
  const router = useRouter();
  const bin = useBin();
  const may = useMay();
  const [open, setOpen] = useState(false);
  const [pending, startTransition] = useTransition();

  async function add(picked: Picked): Promise<void> {
    const values = { ...picked.values, ...settled };
    const result = await attempt(create({ resource: table, values }));
    if (!result.ok) return void toast.warning(result.message);
    bin.changed(
      `Added ${picked.label} to its ${uncapitalised(label)}.`,
      may(table, "discard") ? result.value.batch : null,
    );
    startTransition(router.refresh);
  }

  return (
    <Popover
      label={`Add to ${label}`}
      open={open}
      onOpenChange={setOpen}
      trigger={
        <ChangeButton
          variant="ghost"
          size="icon"
          aria-label={`Add to ${label}`}
          title={`Add ${noun}`}
          pending={pending}
        >
          {!pending && <Plus />}
        </ChangeButton>
      }
    >
      <RecordSearch
        {...{ column, settled }}
        label={noun}
        resource={table}
        onPick={(picked) => {
          setOpen(false);
          startTransition(() => add(picked));
        }}
      />
    </Popover>
  );
}
