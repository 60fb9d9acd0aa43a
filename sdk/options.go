package sdk

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/dfgmvi/dfgmvi/internal/base/suggest"
)

// Options is the table [model.options] as a JSON object.
type Options []byte

// Decode fills the struct that into points at, by its json tags. Fields that
// the user did not set keep their values; an unknown option is an error that
// names the nearest valid one.
func (o Options) Decode(into any) error {
	if len(o) == 0 {
		return nil
	}
	decoder := json.NewDecoder(bytes.NewReader(o))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(into)
	if err == nil {
		return nil
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && mismatch.Field != "" {
		return fmt.Errorf("option %q takes %s, not %s", o.written(mismatch.Field), expected(mismatch.Type), found(mismatch.Value))
	}
	var given any
	if json.Unmarshal(o, &given) == nil {
		if unknown := findUnknown(given, reflect.TypeOf(into), ""); unknown != nil {
			return unknown
		}
	}
	return err
}

// written drops the names of embedded structs from encoding/json's path.
func (o Options) written(path string) string {
	keys := slices.DeleteFunc(strings.Split(path, "."), func(key string) bool {
		return !bytes.Contains(bytes.ToLower(o), []byte(strings.ToLower(`"`+key+`"`)))
	})
	return strings.Join(keys, ".")
}

// findUnknown explains the first key in value for which the type has no field.
// encoding/json says neither where that key is nor what would be valid there.
func findUnknown(value any, into reflect.Type, path string) error {
	if into == nil || reflect.PointerTo(into).Implements(reflect.TypeFor[json.Unmarshaler]()) {
		return nil
	}
	table, _ := value.(map[string]any)
	for _, key := range slices.Sorted(maps.Keys(table)) {
		var inner reflect.Type
		switch into.Kind() {
		case reflect.Map:
			inner = into.Elem()
		case reflect.Struct:
			names, types := optionFields(into)
			i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, key) })
			if i < 0 {
				return unknownOption(path, key, names)
			}
			inner = types[i]
		}
		if err := findUnknown(table[key], inner, path+key+"."); err != nil {
			return err
		}
	}
	switch into.Kind() {
	case reflect.Pointer:
		return findUnknown(value, into.Elem(), path)
	case reflect.Slice, reflect.Array:
		list, _ := value.([]any)
		for _, item := range list {
			if err := findUnknown(item, into.Elem(), path); err != nil {
				return err
			}
		}
	}
	return nil
}

func optionFields(of reflect.Type) (names []string, types []reflect.Type) {
	for _, field := range reflect.VisibleFields(of) {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if !field.IsExported() || name == "-" || field.Anonymous && name == "" {
			continue
		}
		if name == "" {
			name = strings.ToLower(field.Name)
		}
		names, types = append(names, name), append(types, field.Type)
	}
	return names, types
}

func unknownOption(path, key string, valid []string) error {
	if len(valid) == 0 {
		return fmt.Errorf("unknown option %q: this model takes none", path+key)
	}
	return fmt.Errorf("unknown option %q: did you mean %q? (valid: %s)",
		path+key, path+suggest.Nearest(key, valid), strings.Join(valid, ", "))
}

// expected names a Go type as the writer of a TOML file would.
func expected(t reflect.Type) string {
	switch zero := reflect.Zero(t); {
	case zero.CanInt():
		return "a whole number"
	case zero.CanUint():
		return "a whole number from 0 up"
	case zero.CanFloat():
		return "a number"
	case t.Kind() == reflect.Bool:
		return "true or false"
	case t.Kind() == reflect.Slice, t.Kind() == reflect.Array:
		return "a list"
	case t.Kind() == reflect.Map, t.Kind() == reflect.Struct:
		return "a table"
	}
	return "text in quotes"
}

// found does the same for encoding/json's name of a value.
func found(value string) string {
	switch value {
	case "string":
		return "text"
	case "number":
		return "a number"
	case "bool":
		return "true or false"
	case "array":
		return "a list"
	case "object":
		return "a table"
	}
	return strings.TrimPrefix(value, "number ")
}
