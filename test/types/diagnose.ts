import ts from 'typescript';

/** The compiler's complaints about some files, which are given as text or else read from disk. */
export function diagnose(paths, texts = new Map(), extraOptions = {}) {
  const options = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    types: ['node'],
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
    moduleDetection: ts.ModuleDetectionKind.Force,
    ...extraOptions,
  };
  const host = ts.createCompilerHost(options);
  host.readFile = (path) => texts.get(path) ?? ts.sys.readFile(path);
  return ts.formatDiagnostics(ts.getPreEmitDiagnostics(ts.createProgram(paths, options, host)), host);
}
