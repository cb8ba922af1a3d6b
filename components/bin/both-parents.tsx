"use client";

import { clsx } from "clsx";
import { useState, type ReactNode } from "react";
import { Select } from "@/components/ui/input";
import { Notice } from "@/components/ui/notice";
import { Skeleton } from "@/components/ui/skeleton";
import { Table } from "@/components/ui/table";
import { useLookup } from "@/components/ui/use-lookup";
import type { BothParents } from "@/lib/bin/browse/both-parents";
import { sideBySide } from "@/lib/bin/browse/side-by-side";
import type { Failure } from "@/lib/engine/outcome";

/** For failures that are `displaced`: the children's own parent beside the record that would get them. */
export function BothParentsTable({ failures }: { failures: Failure[] }): ReactNode {
  const pairs = [...new Map(failures.map((each) => [`${each.obstacle?.table} ${each.obstacle?.key}`, each])).values()];
  const [place, setPlace] = useState(0);
  const { obstacle, displaced } = pairs[place] ?? {};
  const asked = { row: displaced?.row ?? "", table: obstacle?.table ?? "", key: obstacle?.key ?? "" };
  const { value, problem, loading } = useLookup<BothParents>(`/lookup/parents?${new URLSearchParams(asked)}`);
  const cell = (text: string | null | undefined): ReactNode =>
    text === undefined ? "" : text === null ? <span className="text-muted">—</span> : text.slice(0, 300);
  return (
    <>
      {pairs.length > 1 && (
        <Select aria-label="Pair to compare" value={place} onChange={(event) => setPlace(Number(event.target.value))}>
          {pairs.map((each, index) => (
            <option key={index} value={index}>
              {index + 1} of {pairs.length}: {each.obstacle?.label}
            </option>
          ))}
        </Select>
      )}
      {problem && <Notice tone="warning">{problem}</Notice>}
      {loading && <Skeleton label="Loading both records" />}
      {value && !loading && (
        <div className="rounded-lg border">
          <Table label="Both parents" headings={["Column", value.inBin ? "In the bin" : "Purged", "Has the key now"]}>
            {sideBySide(value).map(({ name, inBin, holder, differs }) => (
              <tr key={name} className={clsx("wrap-anywhere *:h-8!", differs && "bg-warning-soft")}>
                <td className="whitespace-nowrap">
                  {name} {differs && <span className="sr-only">(differs)</span>}
                </td>
                <td>{cell(inBin)}</td>
                <td>{cell(holder)}</td>
              </tr>
            ))}
          </Table>
        </div>
      )}
    </>
  );
}
