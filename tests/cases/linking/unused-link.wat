;; RUN: wasmweld run % --link conuter=imports/counter.wat
(module (func (export "_start")))
