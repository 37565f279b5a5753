# Builds the designs of hdl/ with Vivado: make -C fpga oscillator PERIOD=1.5
# Or the oscillator for an iCEBreaker, with tools from PyPI: make -C fpga bitstream

PYTHON ?= $(if $(wildcard ../.venv/bin/python),.venv/bin/python,python3)
VIVADO ?= vivado
PART ?= xcvu9p-flgb2104-2-i
PERIOD ?= 2.0
STOP_AFTER ?= route
STYLE ?= xilinx
# These two are relative to the repository. `make demo` writes the default network.
NETWORK ?= build/demo
BUILD ?= build/fpga

.PHONY: all classifier oscillator bitstream
all: classifier oscillator

classifier oscillator:
	cd .. && "$(PYTHON)" -m hdl $@ --network "$(NETWORK)" --style $(STYLE) -o "$(BUILD)/$@/rtl"
	cd .. && "$(VIVADO)" -mode batch -nojournal -log "$(BUILD)/$@/vivado.log" -source fpga/flow.tcl -tclargs \
		-rtl "$(BUILD)/$@/rtl" -top $@ -reports "$(BUILD)/$@/reports" \
		-part $(PART) -period $(PERIOD) -stop_after $(STOP_AFTER)

bitstream:
	cd .. && "$(PYTHON)" -m hdl.icebreaker -o "$(BUILD)/icebreaker"
