// A WGSL struct, defined once for the shader and for the host that fills it.
import { kebab } from "../../../base/common/format.js";

type FieldType = "u32" | "f32" | "vec2u" | "vec4u";
type ValueOf<Type extends FieldType> = Type extends "u32" | "f32" ? number : readonly number[];

const WORDS: Record<FieldType, number> = { u32: 1, f32: 1, vec2u: 2, vec4u: 4 };

/** The host names fields in camel case, and the shader in snake case. */
export class Struct<Fields extends Record<string, FieldType>> {
  /** Its size. */
  readonly words: number;
  /** Its declaration. */
  readonly wgsl: string;
  private readonly members: { field: keyof Fields; type: FieldType; offset: number }[] = [];

  constructor(name: string, fields: Fields) {
    let end = 0;
    for (const [field, type] of Object.entries(fields)) {
      // WGSL aligns a vector to its size.
      const offset = WORDS[type] * Math.ceil(end / WORDS[type]);
      this.members.push({ field, type, offset });
      end = offset + WORDS[type];
    }
    this.words = end;
    const declared = Object.entries(fields).map(
      ([field, type]) => `${kebab(field).replaceAll("-", "_")}: ${type}`,
    );
    this.wgsl = `struct ${name} { ${declared.join(", ")} }`;
  }

  pack(values: { [Field in keyof Fields]: ValueOf<Fields[Field]> }): Uint32Array<ArrayBuffer> {
    const words = new Uint32Array(this.words);
    for (const { field, type, offset } of this.members) {
      const value: number | readonly number[] = values[field];
      if (typeof value !== "number") words.set(value, offset);
      else if (type === "u32") words[offset] = value;
      else new Float32Array(words.buffer)[offset] = value;
    }
    return words;
  }
}
