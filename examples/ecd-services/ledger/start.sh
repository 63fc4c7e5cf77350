#!/bin/sh
echo "ledger listens on port ${PORT}"
