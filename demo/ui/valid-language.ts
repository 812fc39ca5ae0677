// Under the POSIX locale Chromium reports its language as "en-US@posix", on which uPlot throws as it loads.
try {
  new Intl.NumberFormat(navigator.language);
} catch {
  Object.defineProperty(navigator, "language", { value: "en-US" });
}

export {};
