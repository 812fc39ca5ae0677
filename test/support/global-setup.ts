import { useSwiftShader } from "../../tools/swiftshader.ts";

export default useSwiftShader;
