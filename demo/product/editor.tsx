// An editor for one event's script, which marks a fault in place.
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { javascriptLanguage } from "@codemirror/lang-javascript";
import { syntaxHighlighting } from "@codemirror/language";
import { type Diagnostic, setDiagnostics } from "@codemirror/lint";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import { classHighlighter } from "@lezer/highlight";
import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { noteTyping } from "../shell/run.js";
import type { Fault } from "../ui/form.js";

/** It marks the word that begins at the fault, or else one character. */
function marksFor({ state }: EditorView, fault?: Fault): Diagnostic[] {
  if (!fault?.line) return [];
  const start = state.doc.line(Math.min(fault.line, state.doc.lines)).from + (fault.column ?? 1) - 1;
  const from = Math.max(0, Math.min(start, state.doc.length - 1));
  const to = Math.min(state.doc.length, Math.max(from + 1, state.wordAt(from)?.to ?? 0));
  return [{ from, to, severity: "error", message: fault.problem }];
}

export function Editor(props: { text: string; fault?: Fault; onText: (text: string) => void }): JSX.Element {
  const [host, editor, latest] = [
    useRef<HTMLDivElement>(null),
    useRef<EditorView | undefined>(undefined),
    useRef(props),
  ];
  latest.current = props;
  useLayoutEffect(() => {
    const onChange = EditorView.updateListener.of(({ docChanged, state }) => {
      if (!docChanged || state.doc.eq(state.toText(latest.current.text))) return;
      noteTyping();
      latest.current.onText(state.doc.toString());
    });
    editor.current = new EditorView({
      parent: host.current as HTMLElement,
      doc: props.text,
      extensions: [
        ...[lineNumbers(), history(), keymap.of([...defaultKeymap, ...historyKeymap]), javascriptLanguage],
        ...[syntaxHighlighting(classHighlighter), EditorView.lineWrapping, onChange],
        EditorView.contentAttributes.of({ "aria-label": "Script", tabindex: "0" }),
      ],
    });
    return () => editor.current?.destroy();
  }, []);
  useLayoutEffect(() => {
    const view = editor.current as EditorView;
    if (!view.state.doc.eq(view.state.toText(props.text)))
      view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert: props.text } });
    view.dispatch(setDiagnostics(view.state, marksFor(view, props.fault)));
  }, [props.text, props.fault?.problem]);
  return <div ref={host} />;
}
