// An editor for one event's script, which marks a fault in place.
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { javascriptLanguage } from "@codemirror/lang-javascript";
import { syntaxHighlighting } from "@codemirror/language";
import { setDiagnostics } from "@codemirror/lint";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import { classHighlighter } from "@lezer/highlight";

export class Editor {
  private readonly view: EditorView;

  constructor(parent: HTMLElement, text: string, onChange: () => void) {
    this.view = new EditorView({
      parent,
      doc: text,
      extensions: [
        lineNumbers(),
        history(),
        keymap.of([...defaultKeymap, ...historyKeymap]),
        javascriptLanguage,
        syntaxHighlighting(classHighlighter),
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({ "aria-label": "Script", tabindex: "0" }),
        EditorView.updateListener.of(({ docChanged }) => docChanged && onChange()),
      ],
    });
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  /** Both count from 1. It marks the word that begins there, or else one character. */
  mark(line: number, column: number, message: string): void {
    const { state } = this.view;
    const start = state.doc.line(Math.min(line, state.doc.lines)).from + column - 1;
    const from = Math.max(0, Math.min(start, state.doc.length - 1));
    const to = Math.min(state.doc.length, Math.max(from + 1, state.wordAt(from)?.to ?? 0));
    this.view.dispatch(setDiagnostics(state, [{ from, to, severity: "error", message }]));
  }

  unmark(): void {
    this.view.dispatch(setDiagnostics(this.view.state, []));
  }

  close(): void {
    this.view.destroy();
  }
}
