import { useId, type ReactNode } from "react";
import { SelectField } from "@/components/ui/field";
import { Section } from "@/components/ui/section";
import { ColumnsSetting, Options, TextSetting, TickSetting } from "./controls";
import { lockedHint, type Draft } from "./draft";

export function Appearance({ draft }: { draft: Draft }): ReactNode {
  const { name, usual, groups, columns } = draft.view;
  const groupList = useId();
  const open = columns
    .filter((column) => !(draft.at<boolean>("columns", column.name, "masked").value ?? column.masked))
    .filter((column) => !draft.at<boolean>("columns", column.name, "hidden").value)
    .map((column) => column.name);
  const title = draft.of("title");
  const sort = draft.at<string>("list", "sort");
  const descending = draft.at<boolean>("list", "descending");

  function sortBy(column: string): void {
    sort.set(column || undefined);
    if (!column) descending.set(undefined);
  }

  return (
    <Section title="Appearance" description={name}>
      <div className="grid gap-4 sm:grid-cols-2">
        <TextSetting
          label="Label"
          placeholder={usual.label}
          hint="Its name in the sidebar and on its pages."
          setting={draft.of("label")}
        />
        <TextSetting label="Group" list={groupList} hint="Its heading in the sidebar." setting={draft.of("group")} />
        <datalist id={groupList}>
          <Options names={groups} />
        </datalist>
      </div>
      <ColumnsSetting
        label="Title"
        hint={`The columns by which a record is named. With none chosen: ${usual.title.join(" and ") || "its key"}.`}
        among={open}
        setting={{ ...title, value: [title.value ?? []].flat() }}
      />
      <ColumnsSetting
        label="Columns of the list"
        hint="With none chosen, Salvage picks those that tell records apart. Each user can still choose their own."
        among={open}
        setting={draft.at("list", "columns")}
      />
      <div className="grid gap-4 sm:grid-cols-2">
        <SelectField
          label="Sort the list by"
          hint={sort.locked ? lockedHint : "The API keeps its own order."}
          disabled={sort.locked}
          value={sort.value ?? ""}
          onChange={({ target }) => sortBy(target.value)}
        >
          <option value="">The usual order</option>
          <Options names={open} also={sort.value} />
        </SelectField>
        {sort.value && (
          <SelectField
            label="Direction"
            disabled={descending.locked}
            value={descending.value ? "descending" : ""}
            onChange={({ target }) => descending.set(target.value ? true : undefined)}
          >
            <option value="">Ascending</option>
            <option value="descending">Descending</option>
          </SelectField>
        )}
      </div>
      <TickSetting
        label="Hidden"
        hint="It has no pages, for anyone. Cascades still go through it."
        setting={draft.of("hidden")}
      />
      <TickSetting
        label="A framework's own table"
        hint="For admins only, and at the end of the sidebar."
        setting={draft.of("internal")}
      />
    </Section>
  );
}
