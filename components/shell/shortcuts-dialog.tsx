import type { ReactNode } from "react";
import { Dialog } from "@/components/ui/dialog";
import { Kbd } from "@/components/ui/kbd";
import { roleCan } from "@/lib/access/operations";
import type { Permission } from "@/lib/config/access";
import { useResources } from "./resources";
import { useViewer } from "./viewer";

/** The keys that are of use only to someone who has one of these permissions somewhere. */
const needs: Record<string, Permission[]> = {
  Z: ["edit", "discard"],
  N: ["create"],
  E: ["edit"],
  D: ["discard"],
  R: ["discard"],
};

const shortcuts: Record<string, [does: string, ...keys: string[]][]> = {
  Anywhere: [
    ["Go to a resource or a record", "Ctrl K", "⌘ K"],
    ["Undo your last discard or edit", "Z"],
    ["Show these shortcuts", "?"],
  ],
  "In a list": [
    ["Next and previous row", "J", "K"],
    ["Open the row", "Enter"],
    ["Select the row", "X"],
    ["Select a range", "Shift click"],
    ["Clear the selection", "Esc"],
    ["Previous and next page", "[", "]"],
    ["Search", "/"],
    ["Add a filter", "F"],
    ["New record", "N"],
  ],
  "On a row, a selection or a record": [
    ["Edit", "E"],
    ["Discard", "D"],
    ["Restore, in the bin", "R"],
  ],
};

export function ShortcutsDialog({ onClose }: { onClose: () => void }): ReactNode {
  const resources = useResources();
  const { role } = useViewer();
  const isOfUse = (key = ""): boolean =>
    (key !== "R" || roleCan(role, "bin.read")) &&
    (needs[key]?.some((each) => resources.some(({ withheld }) => !withheld.includes(each))) ?? true);
  const offered = Object.entries(shortcuts)
    .map(([where, lines]) => [where, lines.filter(([, key]) => isOfUse(key))] as const)
    .filter(([, lines]) => lines.length > 0);
  return (
    <Dialog title="Keyboard shortcuts" onClose={onClose}>
      {offered.map(([where, lines]) => (
        <section key={where}>
          <h3 className="mb-1 text-xs font-medium text-muted">{where}</h3>
          <dl>
            {lines.map(([does, ...keys]) => (
              <div key={does} className="flex items-center justify-between gap-4 py-1">
                <dt>{does}</dt>
                <dd className="flex gap-1">
                  {keys.map((key) => (
                    <Kbd key={key}>{key}</Kbd>
                  ))}
                </dd>
              </div>
            ))}
          </dl>
        </section>
      ))}
    </Dialog>
  );
}
