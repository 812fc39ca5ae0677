// Draws a form from its fields, its texts and what is wrong with them.
import type { ComponentChildren, JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { noteTyping } from "../shell/run.js";
import { type Field, firstChoice, type Groups, hintsOf, shownFields, type Values } from "./form.js";

interface FormProps {
  id: string;
  class?: string;
  groups: Groups;
  texts: Values;
  problems?: Values;
  /** In place of the fields' own. */
  placeholders?: Values;
  onType: (name: string, text: string) => void;
  /** A field was left, or Enter was pressed in it. */
  onLeave?: (name: string) => void;
  onSubmit?: () => void;
  /** Whether its first folded group starts open where there is room. */
  opensFirst?: boolean;
  /** They stand at the end of its last group. */
  children?: ComponentChildren;
}

export function TextInput({
  onText,
  ...rest
}: JSX.IntrinsicElements["input"] & { onText: (text: string) => void }): JSX.Element {
  const onInput = ({ target }: Event): void => (noteTyping(), onText((target as HTMLInputElement).value));
  return <input autocomplete="off" spellcheck={false} {...rest} onInput={onInput} />;
}

function Control({ field, form, hint }: { field: Field; form: FormProps; hint?: string }): JSX.Element {
  const { name, label, choices, about } = field;
  const [id, text, problem] = [`${form.id}-${name}`, form.texts[name] ?? "", form.problems?.[name]];
  const common = { id, name, "aria-describedby": `${id}-problem`, "aria-invalid": problem !== undefined };
  const chosen = text || firstChoice(field);
  return (
    <div class={field.isFullWidth ? "field full" : "field"}>
      <label for={id}>{field.isPercent ? `${label} (%)` : label}</label>
      {choices ? (
        <select
          {...common}
          value={chosen}
          onChange={({ currentTarget }) => form.onType(name, currentTarget.value)}
        >
          {/* A link may hold a value that is on no list. It stays, so that it can be refused by name. */}
          {Object.entries({
            ...choices,
            [chosen]: Object.hasOwn(choices, chosen) ? choices[chosen] : chosen,
          }).map(([value, words]) => (
            <option key={value} value={value}>
              {words}
            </option>
          ))}
        </select>
      ) : (
        <TextInput
          {...common}
          value={text}
          placeholder={form.placeholders?.[name] ?? field.placeholder}
          onText={(typed) => form.onType(name, typed)}
          onChange={() => form.onLeave?.(name)}
        />
      )}
      {about && <p class="about">{about}</p>}
      <p id={`${id}-problem`} class={problem === undefined ? "problem hint" : "problem"} role="alert">
        {problem ?? hint}
      </p>
    </div>
  );
}

/** It opens whenever `use` changes to something, and only the user closes it. */
export function Fold({
  title,
  use,
  children,
}: {
  title: string;
  use: string;
  children: ComponentChildren;
}): JSX.Element {
  const details = useRef<HTMLDetailsElement>(null);
  useLayoutEffect(() => void (use && details.current && (details.current.open = true)), [use]);
  return (
    <details ref={details}>
      <summary>{title}</summary>
      {children}
    </details>
  );
}

const hasRoom = matchMedia("(min-width: 721px)").matches;

export function Form(form: FormProps): JSX.Element {
  const { groups, texts, problems = {} } = form;
  const [shown, hints] = [shownFields(groups, texts), hintsOf(groups, texts)];
  const legends = Object.keys(groups);
  const firstFolded = legends.find((legend) => legend.endsWith("…"));
  const submit = (event: Event): void => (event.preventDefault(), form.onSubmit?.());
  return (
    <form id={form.id} class={form.class} novalidate onSubmit={submit}>
      {legends.map((legend) => {
        const fields = groups[legend].filter((field) => shown.includes(field));
        const controls = [
          ...fields.map((field) => (
            <Control key={field.name} field={field} form={form} hint={hints[field.name]} />
          )),
          legend === legends.at(-1) && form.children,
        ];
        if (!legend.endsWith("…"))
          return (
            <fieldset key={legend}>
              {legend && <legend>{legend}</legend>}
              {controls}
            </fieldset>
          );
        const use = [
          form.opensFirst && hasRoom && legend === firstFolded,
          ...fields.map(
            (field) =>
              field.name in problems || (texts[field.name] || firstChoice(field)) !== firstChoice(field),
          ),
          fields.some(({ name }) => name in problems),
        ].flatMap((isUsed, k) => (isUsed ? k : []));
        return (
          <Fold key={legend} title={legend.slice(0, -1)} use={use.join()}>
            <fieldset>{controls}</fieldset>
          </Fold>
        );
      })}
      {/* With several fields, Enter submits a form only if it has such a button. */}
      <button hidden>Go</button>
    </form>
  );
}
